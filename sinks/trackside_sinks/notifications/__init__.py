"""Alerts for people who are not looking at the board: a line of text, and a webhook. See docs/alerts.md."""

from trackside_sinks.notifications.delivery import notify
from trackside_sinks.notifications.webhook import check_webhook
from trackside_sinks.notifications.wording import describe_alert

__all__ = ["check_webhook", "describe_alert", "notify"]

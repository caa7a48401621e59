"""One attempt to post one alert. The URL is a secret, so no message or log ever holds a part of it."""

import asyncio
import datetime as dt
import html
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from urllib.parse import quote

import aiohttp
import msgspec
from yarl import URL

from trackside_schemas.errors import InputError
from trackside_schemas.events import Alert, now
from trackside_schemas.units import UnitSystem
from trackside_sinks.notifications.wording import describe_alert


@dataclass(frozen=True)
class Answer:
    status: int | None  # None if the receiver gave none
    remark: str  # safe to log
    retry_after_s: float = 0.0

    @property
    def accepted(self) -> bool:
        return self.status is not None and 200 <= self.status < 300

    @property
    def worth_retrying(self) -> bool:
        return self.status is None or self.status in (408, 425, 429) or self.status >= 500


def check_webhook(webhook: str) -> URL:
    """Raises InputError unless this is a URL that alerts can be posted to."""
    try:
        url = URL(webhook.strip())
        if url.scheme in ("http", "https") and url.host and url.port:
            return url
    except ValueError:
        pass
    raise InputError("webhook: this is not a web address; give the whole URL, from https:// or http:// on")


def post(url: URL, alert: Alert, units: UnitSystem, timeout_s: float) -> Answer:
    """Blocks for at most `timeout_s`, however slowly the receiver answers."""
    # Slack reads <...> as a mention or a link, and ignores the keys that it does not know.
    text = html.escape(describe_alert(alert, units), quote=False)
    body = msgspec.json.encode({"text": text, "mrkdwn": False, "event": alert})
    headers = {"Content-Type": "application/json", "Idempotency-Key": quote(alert.id, safe="")}
    try:
        return asyncio.run(_post(url, body, headers, timeout_s))
    except TimeoutError:
        return Answer(None, f"no answer in {timeout_s:g} s")
    except aiohttp.ClientSSLError:
        return Answer(None, "its TLS certificate or handshake was not accepted")
    except (aiohttp.ClientError, OSError, ValueError) as error:
        return Answer(None, f"no connection ({type(error).__name__})")


async def _post(url: URL, body: bytes, headers: dict[str, str], timeout_s: float) -> Answer:
    # A redirect would turn the POST into a GET, whose 200 would pass for a delivery.
    async with (
        asyncio.timeout(timeout_s),
        aiohttp.ClientSession(trust_env=url.scheme == "https") as session,
        session.post(url, data=body, headers=headers, allow_redirects=False) as response,
    ):
        wait_s = _seconds(response.headers.get("Retry-After", "0"))
        return Answer(response.status, f"HTTP {response.status}", wait_s)


def _seconds(retry_after: str) -> float:
    """The header is a count of seconds or a date."""
    try:
        if retry_after.strip().replace(".", "", 1).isdecimal():
            return float(retry_after)
        moment = parsedate_to_datetime(retry_after)
        return (moment.replace(tzinfo=moment.tzinfo or dt.UTC) - now()).total_seconds()
    except (ValueError, OverflowError):
        return 0.0

"""Time-history plots. The board, the reports and `evaluate --plot` all draw with this."""

from trackside_sinks.plots.page import alert_pages, draw_svg
from trackside_sinks.plots.pictures import save_plots
from trackside_sinks.plots.speed_chart import draw_speed_chart

__all__ = ["alert_pages", "draw_speed_chart", "draw_svg", "save_plots"]

"""Plots. Each draws on Matplotlib axes, new ones by default, and returns them. A Ranking gives its best three."""

from .check_plots import posterior, trend, u_plot, y_plot
from .curve_plots import cost, cumulative, intensity, reliability, residuals
from .forecast_plots import forecast, track_record
from .gate_plots import backlog, demonstration

__all__ = [
    "backlog", "cost", "cumulative", "demonstration", "forecast", "intensity", "posterior", "reliability", "residuals",
    "track_record", "trend", "u_plot", "y_plot",
]  # fmt: skip

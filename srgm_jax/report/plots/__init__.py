"""Plots. Each draws on Matplotlib axes, new ones by default, and returns them. A Ranking gives its best three.

Start with `curves`; the others are in `forecasts` and `checks`. `subjects` turns whatever a plot is given into things
to draw, and `style` is the look that they share.
"""

from .checks import posterior, trend, u_plot, y_plot
from .curves import cost, cumulative, intensity, reliability, residuals
from .forecasts import backlog, demonstration, forecast, track_record

__all__ = [
    "backlog", "cost", "cumulative", "demonstration", "forecast", "intensity", "posterior", "reliability", "residuals",
    "track_record", "trend", "u_plot", "y_plot",
]  # fmt: skip

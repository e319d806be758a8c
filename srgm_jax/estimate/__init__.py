"""Maximum likelihood. A fit runs from fit_one through maximise to bisection or newton."""

import sys

from . import solution

# Pickles of stored format 1 look for Solution in a module of this name.
sys.modules[f"{__name__}.solving"] = solution

"""Confidence intervals, behind `sg.interval`.

Start with `confidence`, which chooses among `profile_region`, `wald` and `bootstrap`. The first two read the
likelihood around a fit through `surface`.
"""

# Stored pickles look for this here.
from .confidence import Interval

__all__ = ["Interval"]

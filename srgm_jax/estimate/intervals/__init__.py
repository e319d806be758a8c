"""Confidence intervals, behind `sg.interval`.

Start with `confidence`, which chooses among `profile_region`, `wald` and `bootstrap`. The first two read the
likelihood around a fit through `surface`.
"""

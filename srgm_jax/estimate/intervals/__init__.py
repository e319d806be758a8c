"""Confidence intervals, behind `sg.interval`.

Start with `confidence`, which chooses among `profile_region`, Wald's method on the `surface`, and the bootstrap.
"""

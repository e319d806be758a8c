"""Confidence intervals, behind `sg.interval`.

Start with `many`, which takes one fit or a batch to `confidence`. That chooses among `profile_region`, Wald's method on
the `surface`, and the bootstrap.
"""

"""Estimating a model's parameters, by maximum likelihood or least squares.

Start with `fitting`, which is `sg.fit`. It checks the `request`, runs the `search`, and wraps the `solution` in a
`result`, whose message is the `diagnosis`. `quantities`, `intervals` and `modules` build on these.
"""

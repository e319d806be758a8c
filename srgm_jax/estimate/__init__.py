"""Estimating a model's parameters, by maximum likelihood or least squares.

Start with `fit_one`, which is `sg.fit`. It checks the data (`refusals`), runs the `search`, and wraps the `solution` in
a `result`, whose message comes from `diagnosis`. `fit_many` does that for a batch. Other code evaluates a fit through
`fitted_curve`, and functions of many processes through `quantities`. `intervals` and `modules` build on these.
"""

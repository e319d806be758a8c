"""Forecasting: the failures that will really be seen.

The path of a forecast: `slices` of the record, `filtering` under the model in `dynamics`, `simulation` of scenarios,
and the `paths` that answer questions.
"""

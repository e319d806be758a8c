"""Forecasting the failures that will really be seen, and the bugs that will be open.

Start with `making`, which is `sg.forecast`. It runs the `model` under a `prior`, which `learning` fits, and returns the
Forecast of `predictive`. That answers `targets`, states its `doubts`, and replays its `track_record`. `backlog` is
`sg.backlog`, whose model is in `open_bugs`. `releases` is `sg.forecast_release`, which reads the project's
`precedents`. `list_prior` has the numbers for both.
"""

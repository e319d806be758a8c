"""When to release: the time of least expected cost, and the decision that the data can bear.

Start with `planning`, which is `sg.optimal_release`. It turns the `evidence` and one of the `costs` into a problem for
the `search`, and returns a `plan`. A plan asks `decision` what may be advised, `sensitivity` what surrounds the
optimum, and `scenario_times` when each scenario would be ready. `allocation` splits effort among activities.
"""

"""When to release: the time of least expected cost, and the decision that the data can bear.

Start with `plan`, which is `sg.optimal_release`. It turns the `evidence` and one of the `costs` into a problem for the
`search`. `pricing` is what is known of a cost, `advice` sets the optimum against the record, and `sensitivity` says
what surrounds it. `outlay` is what will really be paid. `allocation` splits effort among activities.
"""

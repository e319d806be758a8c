"""What a bug tracker means: which rows are bugs, which are open, and whether any are missing.

Start with `open_bugs`, which joins `states`, `resolution_dates` and `priorities`, by the `vocabulary` of fields and
the `meanings` of values, with those of `redmine`. `non_bugs` leaves out other rows, `paging`
finds an export that is cut short, and `releases` the column that names those.
"""

"""What a bug tracker means: which rows are bugs, which are open, and whether any are missing.

Start with `open_bugs`, which joins `states`, `resolution_dates` and `priorities`, found by the `vocabulary`. `non_bugs`
points out other rows, `paging` an export that is cut short, and `releases` the column that names those.
"""

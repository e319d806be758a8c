"""What a bug tracker means: which rows are bugs, which are open, and whether any are missing.

Start with `open_bugs`, which joins `states`, `resolution_dates` and `priorities`. `fields` finds their columns by the
names in `vocabulary`, and `meanings` reads their values. `non_bugs` and `pull_requests` point out other rows, and
`paging` an export that is cut short. `doubtful_rows` finds the bugs that may be open after all.
"""

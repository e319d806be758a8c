"""From columns with their roles to Failures.

Start with `times` for failure times and gaps, `tallies` for counts, or `bug_list` for one row to a bug. Dates are put
on a clock by `calendars` and `days_off`; `dated_counts` and `years` do so for periods. `effort_columns`, `cutting` and
`stacks` apply to any record, and `freshness` asks whether a dated one is up to date.
"""

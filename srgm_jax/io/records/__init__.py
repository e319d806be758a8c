"""From columns with their roles to Failures.

Start with `times` for failure times and gaps, `tallies` for counts, or `bug_list` for one row to a bug. Dates are put
on a clock by `calendars` and `dated_counts`, and `freshness` asks if they are up to date. `effort_columns` and `stacks`
apply to any record.
"""

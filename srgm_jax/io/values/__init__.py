"""Single cells as dates and numbers, with no knowledge of the table around them.

Start with `dates`, which uses `languages` and `zones`. `numerals` recognises a number, `trends` the run of a column,
and `events` the marks that end a unit's test.
"""

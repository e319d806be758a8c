"""Single cells as dates and numbers, with no knowledge of the table around them.

Start with `dates`, which uses `languages` and `zones`. `numerals` recognises numbers, and how they run.
"""

"""From rows to a table of named columns, and from a column to its numbers or dates.

Start with `layout`, which finds the `table` and its `heading_row`. `asides` and `filters` leave rows out, and
`columns` are read.
"""

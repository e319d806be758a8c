"""From rows to a table of named columns, and from a column to its numbers or dates.

Start with `layout`, which finds the `table` with the help of `cells`, `heading_row` and `reshaping`. `sections` and
`filters` leave rows out. `numbers` and `dates` read whole columns.
"""

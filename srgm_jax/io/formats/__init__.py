"""From bytes, text and frames to rows of cells.

Start with `readers`, which chooses by the content: text in `dialects`, a `workbook` after its `unpacking` and the
choice of `sheets`, `json_rows`, `markup` and `html_tables`, or Python's own `frames`.
"""

"""From bytes, text and frames to rows of cells.

Start with `readers`, which chooses by the content. Text goes through `decoding`, and then `dialects` or `aligned`.
A `workbook` has `unpacking` and `sheet_marks`; JSON has `json_rows` and `json_pages`; and `markup` leads to
`html_tables`, `xml_issues` or `xml_sheets`. `frames` takes Python's own tables.
"""

"""Showing an analysis: as text, as JSON, as Markdown and as a page. Nothing is decided here.

Start with `result`, which is `sg.analyze`. `sentences` chooses what is said. `screen` fits that to a terminal,
`document`, `ship_document` and `strict_json` make the JSON, `markdown` the summary, and `page` the HTML report.
`plots` is `sg.plots`.
"""

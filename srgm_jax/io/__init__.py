"""From files, frames and bundled data sets to Failures.

Start with `reading`, which is `sg.read` and runs these steps: `formats` gives rows, `tables` a table, `roles` each
column's meaning, and `records` the Failures. On the way, `values` reads single cells, `headings` knows the words, and
`trackers` bug lists. `options` is what the user may say. `groups` reads by component, `by_release` for one release,
and `datasets` the papers' data.
"""

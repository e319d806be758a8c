"""Which findings an analysis states, and in what order. Their wording is in `text.findings`.

Start with `sections`, which the terminal, the JSON and the page all show. It draws on `on_curves`. `on_groups` and
`on_reading` cover a project's groups and how its file was read.
"""

"""The one place where findings become words. Nothing is decided or computed here, and nothing here loads JAX.

Results quote these in their messages, and `report.sentences` chooses among them for the terminal, the JSON and the
page, so a finding reads the same wherever it is shown. Start with `advice`, which words a decision. Each
`about_` file has one subject, and `captions` has what stands under pictures and tables.
"""

"""Which column holds what, judged by named evidence.

Start with `choice`. It scores the evidence on the `contents` and on the `main_column`, with facts from the `survey`.
"""

"""Which column holds what, judged by named evidence.

Start with `choice`. It weighs the `evidence`, with facts from the `survey`.
"""

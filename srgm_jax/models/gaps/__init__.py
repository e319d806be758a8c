"""Models of the gaps between failures, whose future depends on the failures so far.

Start with `declaring`, which turns hazards into models. `process` looks ahead from a record: by `renewal` for the
failures to expect, and by `counting` for their range.
"""

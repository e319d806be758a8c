"""Models that are typed in as a paper prints them, with no care for overflow or cancellation.

Start with `declaring`, which makes one from a user's function. It infers the factor and how each parameter follows the
unit of time (`symmetries`). The result is a `curve`, whose values come from a formula or an `equation`.
"""

"""Which column holds what, judged by named evidence.

Start with `choice`. It asks three questions in turn, each by `scoring` its evidence: `contents`, `main_column` and
`kinds`. `survey` and `numbering` supply facts for them. `told` has the user's own answers, and `refusals` what to say
when no column wins.
"""

"""The forecast of open bugs, behind `sg.backlog`.

Start with `model`, which runs the rest. `history` tabulates a list, `hazards` weighs it against the `prior`, and
`futures` gives each scenario its own pace. `survival` says how many bugs a scenario expects to be open, `counts` draws
them, and `clearing` finds when none is.
"""

"""The forecast of open bugs, behind `sg.backlog`.

Start with `model`. `history` tabulates a list, `futures` gives each scenario its pace, and `counts` draws the bugs.
"""

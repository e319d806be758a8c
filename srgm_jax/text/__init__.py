"""How things are written for people. Nothing here computes, or loads JAX.

Start with `findings`, which has the wording of every finding. It writes `numbers`, `lists`, and times on a record's
`clock`. `messages` lets a sentence name an option in both Python's spelling and the command's, and `tables` prints
results.
"""

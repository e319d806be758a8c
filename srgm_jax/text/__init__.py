"""How things are written for people. Nothing here computes, or loads JAX.

Start with `findings`, which has the wording of every finding, in `words` and on a record's `clock`. `tables` prints.
"""

"""Scoring the forecast by what happened next, and learning its prior from that score.

Start with `cuts`: what was known at an earlier time, and what then came. `hindsight` scores a prior on them, `training`
lowers that score by gradient descent, and `learn` checks the result on records that were left out.
"""

"""Minimising E(t), and differentiating the minimum.

Start with `problem`, the objective and its constraints; `members` maps a cost over draws or scenarios. `optimum` calls
`smooth_search` for the papers' cost and `general_search` for any other, and gives their answer its derivatives. `grids`
solves many problems at once.
"""

"""Minimising E(t), and differentiating the minimum.

Start with `problem`, the objective and its constraints. `optimum` calls `smooth_search` for the papers' cost and
`general_search` for any other, gives their answer its derivatives, and solves grids.
"""

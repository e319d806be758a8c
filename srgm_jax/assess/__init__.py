"""Judging the evidence: whether reliability grows, and which models deserve belief.

Start with `growth`, the Laplace test. `ranking` compares fits, `goodness` tests them, `comparison` sets them out as a
paper does, and `backtest` scores their past predictions. `additions` and `demonstration` answer further questions.
"""

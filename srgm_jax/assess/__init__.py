"""Judging the evidence: trend, goodness of fit, ranking and backtest."""

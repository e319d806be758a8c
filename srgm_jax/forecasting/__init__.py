"""Forecasting: the failures that will really be seen. A record gives signs, and the signs give scenarios."""

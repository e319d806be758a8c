"""The whole analysis that the command and the report show: the forecast, the decision, the curves and the groups."""

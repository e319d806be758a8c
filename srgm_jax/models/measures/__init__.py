"""What follows from a model once its parameters have values. `Process` checks its arguments and calls these.

Start with `of_curve`. `distributions` has the same for NumPyro, and `residuals` the literature's criteria of fit.
"""

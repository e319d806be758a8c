"""What follows from a model once its parameters have values. `Process` checks its arguments and calls these.

Start with `of_curve`: the mean, the intensity and the reliability. `time_to_failure` is the mean wait for the k-th
failure, `waits` the hazard of the next one, and `distributions` the same for NumPyro. `residuals` has the literature's
criteria of fit, and `of_intensity` serves things that are no curve, such as a forecast's scenarios.
"""

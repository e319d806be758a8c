"""Models made from models: on a clock of effort, with covariates, with a change point, or of several phases.

Start with `makers`, the public functions. Each of `effort_clock`, `covariates` and `change_point` wraps a base's curve
in a new declaration, with the help of `wrapping`. `phases` builds its curve from exponential stages.
"""

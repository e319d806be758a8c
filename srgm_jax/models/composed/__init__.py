"""Models made from models: on a clock of effort, with covariates, with a change point, or of several phases.

Start with `wrapping`, by which `effort_clock`, `covariates` and `change_point` each wrap a base's curve in a new
declaration. `phases` builds its curve from exponential stages.
"""

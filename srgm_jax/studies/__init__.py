"""Studies of the method itself.

Start with `papers`, which recomputes their printed numbers. `cross_check` sets a fit beside jaxopt's and NumPyro's.
"""

"""Studies of the method itself.

Start with `papers`, which recomputes the numbers in `printed`. `cross_check` sets a fit beside jaxopt's and NumPyro's.
"""

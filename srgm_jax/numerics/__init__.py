"""Numerical tools that know nothing of reliability.

Start with `roots`, which the searches share, as they do `arrays`. `logs` has special functions that keep their digits
in the tails. `poisson`, `passage`, `stiff`, `even_points` and `rounding` each have one method.
"""

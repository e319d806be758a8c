"""Random records from a process.

Start with `records`, which draws with NumPy, and hands a JAX key over to `keyed` so that it can run under jit.
"""

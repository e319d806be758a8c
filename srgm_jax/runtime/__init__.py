"""Running on JAX: compiling, caching, padding, batches, threads and devices.

Start with `kernels`, the package's `jax.jit`, with its `compiler_options`. `padding` lets inputs share compiled code,
and `cache` and `traces` keep that on disk. `batching` and `threads` spread work over the cores. `tracers` tells plain
values from traced ones, and `checks` refuses bad ones. `files` writes without destroying.
"""

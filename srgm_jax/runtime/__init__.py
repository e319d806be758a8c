"""Running on JAX: compiling, caching, padding, batches, threads and devices.

Start with `kernels`, the package's `jax.jit`. `cache` and `traces` keep compiled code on disk, and `batching` and
`threads` spread work over the cores and `devices`. `arrays` checks and pads inputs, and `files` writes without
destroying.
"""

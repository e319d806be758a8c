"""Running on JAX: compiling, caching, padding, batches, threads and devices."""

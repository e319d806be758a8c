"""The posterior of a model's parameters, by NumPyro.

Start with `posterior`, which is `sg.posterior`. It takes its `priors` and their `densities` to `sampling`. `draws`
answers questions about any sampler's draws, and `arviz_export` hands them on.
"""

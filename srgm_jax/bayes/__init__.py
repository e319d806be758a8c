"""The posterior of a model's parameters.

Start with `posterior`, which is `sg.posterior`. A `single` record takes its `priors` and their `densities` to
`sampling`, which is NumPyro's NUTS. `stacks` are sampled from fitted `proposals`, which also give the `marginal`
likelihood. Both get `diagnostics`. `draws` answers questions about any sampler's draws, and `arviz_export` hands
them on.
"""

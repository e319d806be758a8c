"""The forecast's statistical model, from a record to its scenarios.

Start with `dynamics`, which states the model. `slices` bins a record, `filtering` gives the posterior of today's state,
`simulation` runs that on, and `paths` puts the result on the record's clock, at a `pace`. `outlook` runs those steps
for one record or a stack.
"""

"""The forecast's statistical model, from a record to its scenarios.

Start with `dynamics`, which states the model. `slices` bins a record, `filtering` gives the posterior of today,
`simulation` runs that on, and `paths` puts it on the record's clock. `state` does so for one record or a stack.
`weekends` and `flow` are for records with dates, and `use` for a release.
"""

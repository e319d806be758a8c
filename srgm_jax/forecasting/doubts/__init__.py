"""What in a record limits the claims that its forecast may make.

Start with `cautions`, which gathers the warnings and tests for growth. `oddities` finds strays and bulk entries, and
`lulls` a sudden quiet. `timing` is the one rule for whether a single date may be named.
"""

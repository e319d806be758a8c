"""What in a record limits the claims that its forecast may make.

Start with `cautions`. `oddities` finds strays and bulk entries, and `timing` says whether a date may be named.
"""

"""The curves that ship with the package. Each is a declaration, and none has a solver of its own.

Start with `standard`, whose CATALOGUE a ranking tries by default, with the four in `truncated`. The `extras` are found
only by name, and so are the `published` ones, which are typed as a user's are.
"""

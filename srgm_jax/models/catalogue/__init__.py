"""The curves that ship with the package. Each is a declaration, and none has a solver of its own.

Start with `standard`, whose CATALOGUE a ranking tries by default, with the four in `truncated`. Those in `imperfect`
and `hazards` are found only by name. `built_in` is the decorator that declares them all. The `published` ones are found
by name too, and are typed as a user's are.
"""

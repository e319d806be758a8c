"""Several decisions at once, within bounds and under constraints.

Start with `result`, which is `sg.optimal_policy`. It reads the user's terms as `rules`, which under some evidence make
a `landscape`. The `search` of that is a `descent` from many starts, and then a check of the `conditions` for a minimum.
"""

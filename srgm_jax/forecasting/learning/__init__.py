"""Scoring the forecast by what happened next, and learning its prior from that score.

Start with `hindsight`, which scores a prior. `learn` lowers that score, and checks it on records left out.
`from_lists` does so for releases and for closing bugs, by the descent in `tuning`.
"""

"""Fits of more than one series: several records, faults found and fixed, and the effort that found them.

Start with `records`, which is `sg.fit_joint`, and finds its maximum by `sharing`. `correction` is `sg.fit_correction`,
with the likelihood of its `delays`. Both `climb` as a single fit does. `effort_curve` is `sg.fit_effort`.
"""

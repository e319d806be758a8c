"""One curve for each module of a product, with a regression for their totals.

Start with `fitting`, which is `sg.fit_modules`; `penalised_newton` is its search.
"""

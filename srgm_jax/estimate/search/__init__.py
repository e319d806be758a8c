"""Finding the maximum of the likelihood, as code that JAX can trace.

Start with `maximise`. It takes theta out of the problem (`profile`), and searches the shape by the papers' `bisection`
or by `newton`, which steps on a `quadratic` from several `starts`. For a user's formula, `ridges` judges where those
climbs end. `bfgs` is jaxopt's independent check, and `blocks` lets a search skip padding.
"""

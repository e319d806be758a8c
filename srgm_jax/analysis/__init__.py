"""The whole analysis that the command and the report show. Everything is decided here, and they only show it.

Start with `whole`, which puts the forecast beside the papers' method (`curve_study`). `decision` makes the one
decision, with the holds of the `gate`. `shipping` gives the odds of the date and the limits in `ship_terms`, and
`escapes` what follows it. `weekly` replays those odds, `at_risk` names the bugs behind them, and `earlier` tries
them on past releases. `groups` runs it all for each component.
"""

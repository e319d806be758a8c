"""The commands and their arguments."""

import itertools
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from .. import __version__
from ..errors import DataError
from ..runtime.files import Output
from ..text.words import printable
from .file_flags import File, flag, reads_a_file, reads_files
from .settings import settle
from .terminal import remark, say, screen_width

app = typer.Typer(
    add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)

_COSTS, _ANALYSIS, _OUTPUT = "Costs, for a release time", "Analysis", "Output"
_TARGETS, _SHIP, _LEARNING = "Targets, with or without costs", "The odds of a ship date", "Learning"
_SETTINGS = "Settings"
_NOT_READY = 3
AsJson = Annotated[bool, flag(_OUTPUT, "Print JSON in place of text.", "--json")]
Config = Annotated[
    Path | None,
    flag(_SETTINGS, "A TOML file of flags. Default: srgm.toml here, if any.", callback=settle, is_eager=True),
]
NoConfig = Annotated[bool, flag(_SETTINGS, "Read no such file.", "--no-config", is_eager=True)]


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"srgm {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """How reliable is this software, and when should it be released?"""


@app.command()
@reads_a_file
def analyze(
    file: File,
    by: Annotated[str | None, flag(_ANALYSIS, "Also forecast each value of this column, such as Component.")] = None,
    fixed_cost: Annotated[float | None, flag(_COSTS, "E1, paid in any case. Default 0.")] = None,
    testing_cost: Annotated[float | None, flag(_COSTS, "C2, for each unit of test time.")] = None,
    test_fix_cost: Annotated[float | None, flag(_COSTS, "C3, for each failure in testing.")] = None,
    field_fix_cost: Annotated[float | None, flag(_COSTS, "C4, for each failure after release.")] = None,
    lifetime: Annotated[float | None, flag(_COSTS, "How long the release will be in use.")] = None,
    min_reliability: Annotated[float | None, flag(_TARGETS, "The least reliability over --mission.")] = None,
    target_mtbf: Annotated[float | None, flag(_TARGETS, "The least mean time between failures.")] = None,
    max_open: Annotated[
        list[str] | None, flag(_TARGETS, "The most open bugs: a total, or PRIORITY=N. It may be repeated.")
    ] = None,
    ship_date: Annotated[
        str | None, flag(_SHIP, "Give the odds of meeting the goals on this date, or at this time on the clock.")
    ] = None,
    release: Annotated[
        str | None, flag(_SHIP, "Forecast this release of a whole project's list, with the bugs that will escape it.")
    ] = None,
    release_column: Annotated[
        str | None, flag(_SHIP, "The column that names releases. Default: by its heading.")
    ] = None,
    releases: Annotated[
        Path | None, flag(_SHIP, "The days of earlier releases, in the columns release and released.")
    ] = None,
    confidence: Annotated[
        float | None, flag(_SHIP, "The chance that a release or a date must reach. Default 0.8.")
    ] = None,
    fix_pace: Annotated[float, flag(_SHIP, "What if bugs were closed at this multiple of the usual pace?")] = 1.0,
    defer: Annotated[
        list[str] | None, flag(_SHIP, "Leave these open bugs out of the goals, by their keys, as in SHOP-41,SHOP-57.")
    ] = None,
    trust_curves: Annotated[
        bool, flag(_ANALYSIS, "Lead with the papers' curves and their tables, not the forecast.", "--trust-curves")
    ] = False,
    models: Annotated[str | None, flag(_ANALYSIS, "Names, separated by commas. Default: all.")] = None,
    model_file: Annotated[Path | None, flag(_ANALYSIS, "A Python file of your own models or cost. It is run.")] = None,
    prior: Annotated[Path | None, flag(_ANALYSIS, "A prior from srgm learn, in place of the shipped one.")] = None,
    future_effort: Annotated[
        str | None, flag(_ANALYSIS, "With --effort: that of each coming interval, as 40 or 40,20. Default: as of late.")
    ] = None,
    mission: Annotated[
        float | None, flag(_ANALYSIS, "The span to forecast. Default: about a tenth of the test.")
    ] = None,
    backtest: Annotated[bool, flag(_ANALYSIS, "Score each model's past predictions.", "--backtest")] = False,
    backtest_start: Annotated[int | None, flag(_ANALYSIS, "Failures or intervals before the first prediction.")] = None,
    bootstrap: Annotated[int, flag(_ANALYSIS, "Simulations for a goodness-of-fit test, such as 500.")] = 0,
    bayes: Annotated[bool, flag(_ANALYSIS, "Add the Bayesian cross-check and decision.", "--bayes")] = False,
    seed: Annotated[int, flag(_ANALYSIS, "For everything random. Default 0.", min=0)] = 0,
    require: Annotated[
        str | None,
        flag(
            _OUTPUT,
            "release_now or on_track: exit with status 3 unless the goals are met today, or on the date.",
        ),
    ] = None,
    trust_silence: Annotated[
        bool, flag(_OUTPUT, "The quiet at the end is real, and the file is fresh, so it may pass.", "--trust-silence")
    ] = False,
    trust_reading: Annotated[
        bool,
        flag(_OUTPUT, "The reader's guesses and the doubtful rows were checked, so it may pass.", "--trust-reading"),
    ] = False,
    tables: Annotated[
        bool, flag(_OUTPUT, "Print everything, with the tables, and not one screen.", "--tables")
    ] = False,
    report: Annotated[Path | None, flag(_OUTPUT, "Also write a self-contained HTML page here.")] = None,
    markdown: Annotated[Path | None, flag(_OUTPUT, "Also write a summary in Markdown here.")] = None,
    title: Annotated[
        str | None, flag(_OUTPUT, "Of the page and the summary. Default: the release, or the file.")
    ] = None,
    as_json: AsJson = False,
    config: Config = None,
    no_config: NoConfig = False,
) -> None:
    """Forecast the failures to come, advise on the release, and rank the curves."""
    from ..forecasting.prior import ForecastPrior
    from ..report.result import PAGE, SUMMARY, analyze
    from ..runtime.cache import enable_cache
    from .model_file import chosen_cost, chosen_models, declared_in

    enable_cache()
    # First, since the cost and the prior's curve may be declared there.
    declared = declared_in(model_file)
    prices = {"fixed": fixed_cost, "testing": testing_cost, "test_fix": test_fix_cost, "field_fix": field_fix_cost}
    cost = chosen_cost(declared, **prices, lifetime=lifetime)
    _check_gate(require, any(goal is not None for goal in (cost, target_mtbf, min_reliability, max_open or None)))
    _check_outputs({PAGE: report, SUMMARY: markdown}, _in_use([file], model_file, prior, releases, config))
    data, release = file.read_for(by, release, release_column, has_a_date=ship_date is not None)
    result = analyze(
        data,
        cost,
        models=chosen_models(models, declared),
        prior=ForecastPrior.load(prior) if prior else None,
        mission=mission,
        min_reliability=min_reliability,
        target_mtbf=target_mtbf,
        ship_date=ship_date,
        release=release,
        released=releases,
        max_open=max_open,
        confidence=confidence,
        fix_pace=fix_pace,
        defer=defer,
        title=title,
        trust_silence=trust_silence,
        trust_reading=trust_reading,
        future_effort=_efforts(future_effort),
        trust_curves=trust_curves,
        backtest=backtest,
        backtest_start=backtest_start,
        bootstrap=bootstrap,
        bayes=bayes,
        seed=seed,
    )
    if require == "on_track" and not (result.ship and result.ship.time is not None):
        raise DataError("--require on_track needs the date to judge; give --ship-date")
    remarks = [f"The {what} is in {path}" for what, path in (("report", report), ("summary", markdown)) if path]
    refusal = result.refusal(require) if require else None
    remarks += [refusal] if refusal else []
    if as_json:
        document = result.to_dict() | ({"config": str(config)} if config else {})
        blocks: Iterable[str] = [json.dumps(document, indent=2, allow_nan=False)]
    else:
        used = _settings_used(config)
        blocks = itertools.chain(result.text_blocks(tables, screen_width(), remarks + used), used)
    for block in blocks:
        if not say(block):
            break
    if report is not None:
        result.to_html(report)
    if markdown is not None:
        result.to_markdown(markdown)
    for line in remarks:
        remark(line)
    if refusal:
        raise typer.Exit(_NOT_READY)


@app.command()
@reads_files
def learn(
    files: list[File],
    by: Annotated[str | None, flag(_LEARNING, "Take each value of this column, such as Version, as a record.")] = None,
    releases: Annotated[
        Path | None, flag(_LEARNING, "With --by: the days of those releases, in the columns release and released.")
    ] = None,
    model: Annotated[str | None, flag(_LEARNING, "The declared curve. Default: that of the shipped prior.")] = None,
    model_file: Annotated[Path | None, flag(_LEARNING, "A Python file of your own models, which is run.")] = None,
    seed: Annotated[int, flag(_LEARNING, "For everything random. Default 0.", min=0)] = 0,
    output: Annotated[
        Path | None, flag(_OUTPUT, "Where to write the prior. Default: prior.json, if that is free.", "--output", "-o")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Learn a prior for the forecast from your own records, for analyze --prior."""
    from ..forecasting.prior import PRIOR
    from ..runtime.cache import enable_cache
    from .teaching import teach

    enable_cache()
    path = output or Path("prior.json")
    if output is None and os.path.lexists(path):
        raise DataError("prior.json exists already; name the file to write with --output")
    PRIOR.check(path, _in_use(files, model_file, releases))
    say(teach(files, by, releases, model, model_file, seed, path, as_json))


@app.command("read")
@reads_a_file
def show_reading(
    file: File,
    by: Annotated[str | None, flag(_ANALYSIS, "Show the record for each value of this column.")] = None,
    as_json: AsJson = False,
    config: Config = None,
    no_config: NoConfig = False,
) -> None:
    """Show how a file is read and why, with its first and last rows."""
    from . import preview

    say(preview.of_record(file.read(), as_json) if by is None else preview.of_groups(file.read_groups(by), as_json))
    for line in _settings_used(config):
        (remark if as_json else say)(line)


@app.command("models")
def list_models(as_json: AsJson = False) -> None:
    """List the catalogue with its formulas."""
    from . import listings

    say(listings.catalogue(as_json))


@app.command()
def papers(as_json: AsJson = False) -> None:
    """Recompute the four papers, printed beside computed."""
    from ..runtime.cache import enable_cache
    from . import listings

    enable_cache()
    say(listings.papers(as_json))


def _efforts(text: str | None) -> list[float] | None:
    try:
        return None if text is None else list(map(float, text.split(",")))
    except ValueError:
        raise DataError("give --future-effort as a number, or as numbers separated by commas") from None


def _check_gate(require: str | None, has_a_goal: bool) -> None:
    if require not in (None, "release_now", "on_track"):
        raise typer.BadParameter("it takes release_now or on_track", param_hint="--require")
    if require and not has_a_goal:
        raise DataError(
            "--require needs something to judge by; give the costs, --target-mtbf, --min-reliability or --max-open"
        )


def _check_outputs(outputs: dict[Output, Path | None], in_use: list[str | Path | int]) -> None:
    targets = [kind.check(path, in_use) for kind, path in outputs.items() if path is not None]
    if len(set(targets)) < len(targets):
        raise DataError("the report and the summary would be one file; give each its own name")


def _settings_used(config: Path | None) -> list[str]:
    return [f"The settings are from {printable(config, 200)}, where no flag was given."] if config else []


def _in_use(files: list[File], *others: Path | None) -> list[str | Path | int]:
    """What no output may replace: the inputs, and whatever the standard streams are redirected to."""
    named = [name for file in files for name in (file.name, file.options.holidays)]
    return [*filter(None, [*named, *others]), 0, 1, 2]

"""The commands and their arguments."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from .. import __version__
from ..errors import DataError
from .file_flags import File, flag, reads_a_file, reads_files
from .terminal import remark, say, screen_width

app = typer.Typer(
    add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)

_COSTS, _ANALYSIS, _OUTPUT = "Costs, for a release time", "Analysis", "Output"
_TARGETS, _SHIP, _LEARNING = "Targets, with or without costs", "The odds of a ship date", "Learning"
_NOT_READY = 3
AsJson = Annotated[bool, flag(_OUTPUT, "Print JSON in place of text.", "--json")]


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
        str | None, flag(_OUTPUT, "release_now: exit with status 3 unless every goal is shown to be met today.")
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
    as_json: AsJson = False,
) -> None:
    """Forecast the failures to come, advise on the release, and rank the curves."""
    from ..forecasting.prior import ForecastPrior
    from ..report.result import PAGE, analyze
    from ..runtime.cache import enable_cache
    from .model_file import chosen_cost, chosen_models, declared_in

    enable_cache()
    # First, since the cost and the prior's curve may be declared there.
    declared = declared_in(model_file)
    prices = {"fixed": fixed_cost, "testing": testing_cost, "test_fix": test_fix_cost, "field_fix": field_fix_cost}
    cost = chosen_cost(declared, **prices, lifetime=lifetime)
    _check_gate(require, any(goal is not None for goal in (cost, target_mtbf, min_reliability, max_open or None)))
    if report is not None:
        PAGE.check(report, _in_use([file], model_file, prior, releases))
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
    written = [f"The report is in {report}"] if report else []
    verdict = [result.refusal] if require and result.refusal else []
    if as_json:
        blocks: Iterable[str] = [json.dumps(result.to_dict(), indent=2, allow_nan=False)]
    else:
        blocks = result.text_blocks(tables, screen_width(), written + verdict)
    for block in blocks:
        if not say(block):
            break
    if report is not None:
        result.to_html(report)
    for line in written + verdict:
        remark(line)
    if require and not result.ready:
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
) -> None:
    """Show how a file is read and why, with its first and last rows."""
    from . import preview

    say(preview.of_record(file.read(), as_json) if by is None else preview.of_groups(file.read_groups(by), as_json))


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
    if require not in (None, "release_now"):
        raise typer.BadParameter("it takes release_now", param_hint="--require")
    if require and not has_a_goal:
        raise DataError(
            "--require needs something to judge by; give the costs, --target-mtbf, --min-reliability or --max-open"
        )


def _in_use(files: list[File], *others: Path | None) -> list[str | Path | int]:
    """What no output may replace: the inputs, and whatever the standard streams are redirected to."""
    named = [name for file in files for name in (file.name, file.options.holidays)]
    return [*filter(None, [*named, *others]), 0, 1, 2]

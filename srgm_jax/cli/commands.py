"""The commands and their arguments."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .. import __version__
from ..errors import DataError

if TYPE_CHECKING:
    from ..release.cost import Cost

app = typer.Typer(
    add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)


def _option(panel: str, text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False, **settings)


_FILE, _COSTS, _ANALYSIS, _OUTPUT = "Reading the file", "Costs, for a release time", "Analysis", "Output"
AsJson = Annotated[bool, _option(_OUTPUT, "Print JSON in place of tables.", "--json")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"srgm {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """How reliable is this software, and when should it be released?"""


@app.command()
def analyze(
    file: Annotated[str, typer.Argument(help="Failure times, gaps, counts or a bug list; - is standard input.")],
    sheet: Annotated[str | None, _option(_FILE, "The workbook's sheet.")] = None,
    column: Annotated[str | None, _option(_FILE, "The column with the failures, by heading or position.")] = None,
    kind: Annotated[str | None, _option(_FILE, "What it holds: times, gaps, counts, cumulative or dates.")] = None,
    intervals: Annotated[str | None, _option(_FILE, "What the column beside counts holds: ends or lengths.")] = None,
    where: Annotated[list[str] | None, _option(_FILE, "Keep rows by COLUMN=VALUE, or drop by COLUMN=!VALUE.")] = None,
    start: Annotated[str | None, _option(_FILE, "The date on which testing began.")] = None,
    end: Annotated[str | None, _option(_FILE, "When observation ended: a date, or a time in the file's unit.")] = None,
    unit: Annotated[str | None, _option(_FILE, "The unit of time; for dates: seconds to weeks.")] = None,
    working_days: Annotated[bool, _option(_FILE, "Leave weekends off the clock.", "--working-days")] = False,
    day_first: Annotated[bool | None, _option(_FILE, "How to read 01/02/2024.", "--day-first/--month-first")] = None,
    decimal: Annotated[str | None, _option(_FILE, "The decimal mark: a point or a comma.")] = None,
    encoding: Annotated[str | None, _option(_FILE, "The text's code page, such as cp1251.")] = None,
    time_scale: Annotated[float, _option(_FILE, "Multiply times by this. Costs and results use the new unit.")] = 1.0,
    fixed_cost: Annotated[float | None, _option(_COSTS, "E1, paid in any case. Default 0.")] = None,
    testing_cost: Annotated[float | None, _option(_COSTS, "C2, for each unit of test time.")] = None,
    test_fix_cost: Annotated[float | None, _option(_COSTS, "C3, for each failure in testing.")] = None,
    field_fix_cost: Annotated[float | None, _option(_COSTS, "C4, for each failure after release.")] = None,
    lifetime: Annotated[float | None, _option(_COSTS, "How long the release will be in use.")] = None,
    min_reliability: Annotated[float | None, _option(_COSTS, "The least reliability allowed over --mission.")] = None,
    models: Annotated[str | None, _option(_ANALYSIS, "Names, separated by commas. Default: all.")] = None,
    mission: Annotated[
        float | None, _option(_ANALYSIS, "The span to forecast. Default: about a tenth of the test.")
    ] = None,
    backtest: Annotated[bool, _option(_ANALYSIS, "Score each model's past predictions.", "--backtest")] = False,
    backtest_start: Annotated[
        int | None, _option(_ANALYSIS, "Failures or intervals before the first prediction.")
    ] = None,
    bootstrap: Annotated[int, _option(_ANALYSIS, "Simulations for a goodness-of-fit test, such as 500.")] = 0,
    bayes: Annotated[bool, _option(_ANALYSIS, "Add the Bayesian cross-check and decision.", "--bayes")] = False,
    seed: Annotated[int, _option(_ANALYSIS, "For everything random. Default 0.", min=0)] = 0,
    report: Annotated[Path | None, _option(_OUTPUT, "Also write a self-contained HTML page here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Test for growth, rank the models, and advise on the release."""
    from ..compiling import prepare_for_one_job
    from ..io.reading import read
    from ..studies.analysis import analyse
    from . import output

    prepare_for_one_job()
    cost = _cost(fixed_cost, testing_cost, test_fix_cost, field_fix_cost, lifetime)
    if min_reliability is not None and (mission is None or not (cost or bayes)):
        raise DataError("--min-reliability needs the --mission that it applies to, and either costs or --bayes")
    if report is not None:
        _check_report_path(report, file)
    data = read(
        file, sheet, column=column, kind=kind, intervals=intervals, where=_filters(where or []), start=start,
        end=end, unit=unit, working_days=working_days, day_first=day_first, decimal=decimal, encoding=encoding,
    ).rescale(time_scale)  # fmt: skip
    analysis = analyse(
        data,
        None if models is None else [name.strip() for name in models.split(",") if name.strip()],
        cost=cost,
        mission=mission,
        min_reliability=min_reliability,
        bootstrap=bootstrap,
        backtest_start=backtest_start,
        with_backtest=backtest or backtest_start is not None,
        with_bayes=bayes,
        seed=seed,
    )
    shown = output.analysis_json(analysis) if as_json else output.analysis_text(analysis)
    if report is not None:
        from ..report.page import write_report

        write_report(analysis, report, output.reading_notes(data))
    print(shown)
    if report is not None:
        typer.echo(f"The report is in {report}", err=True)


@app.command("models")
def list_models(as_json: AsJson = False) -> None:
    """List the catalogue with its formulas."""
    from . import output

    print(output.catalogue(as_json))


@app.command()
def papers(as_json: AsJson = False) -> None:
    """Recompute the four papers, printed beside computed."""
    from ..compiling import prepare_for_one_job
    from . import output

    prepare_for_one_job()
    print(output.papers(as_json))


def _cost(fixed: float | None, *needed: float | None) -> Cost | None:
    from ..release.cost import Cost

    if fixed is None and all(value is None for value in needed):
        return None
    cost = Cost(fixed or 0.0, *(value or 0.0 for value in needed))
    flags = ("--testing-cost", "--test-fix-cost", "--field-fix-cost", "--lifetime")
    if missing := [flag for flag, value in zip(flags, needed, strict=True) if value is None]:
        raise DataError(f"a release time needs every cost; add {', '.join(missing)}")
    return cost


def _filters(conditions: list[str]) -> dict[str, str]:
    filters = dict(condition.partition("=")[::2] for condition in conditions)
    if not all(filters.values()) or len(filters) < len(conditions):
        raise DataError("give --where as COLUMN=VALUE, once for a column; separate its values with commas")
    return filters


def _check_report_path(report: Path, file: str) -> None:
    """Fail before the work, not after it."""
    if report.is_dir() or not report.parent.is_dir():
        raise DataError(f"cannot write the report to {report}; give a file name in a folder that exists")
    if report.exists() and Path(file).exists() and report.samefile(file):
        raise DataError("the report would overwrite the data; give it another name")

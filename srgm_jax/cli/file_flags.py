"""The flags that say how to read a file, which `analyze`, `learn` and `read` share."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from ..errors import DataError, SrgmError
from ..text.words import printable

if TYPE_CHECKING:
    from ..io.groups import Groups
    from ..io.options import Options
    from ..io.reading import Result


def flag(panel: str, text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, show_default=False, **settings)


_file = functools.partial(flag, "Reading the file")


class File(NamedTuple):
    name: str
    options: "Options"
    time_scale: float

    def read(self) -> "Result":
        from ..io.reading import read_with

        result = read_with(self.name, self.options)
        return result._replace(data=result.data.rescale(self.time_scale))

    def read_groups(self, by: str) -> "Groups":
        from ..io.groups import read_groups_with

        return read_groups_with(self.name, by, self.options).map_records(lambda data: data.rescale(self.time_scale))

    def read_for(self, by: str | None, release: str | None, column: str | None, has_a_date: bool) -> tuple[Any, Any]:
        """What to analyse, and the release in question. A filter on one, with a ship date, asks about that one."""
        from ..io.by_release import read_by_release
        from ..io.groups import Groups
        from ..io.trackers.releases import filter_on_releases

        if release is None and column is not None:
            raise DataError("--release-column needs the release to look for there; give --release NAME")
        if by is not None:
            if release is not None:
                raise DataError("--release takes the whole list; for one release's groups, give --by with a --where")
            return self.read_groups(by), None
        kept = filter_on_releases(self.options) if has_a_date else None
        if release is None and kept is None:
            return self.read().data, None
        found = read_by_release(self.name, release, column, self.options)
        if isinstance(found, Groups):
            return found.map_records(lambda data: data.rescale(self.time_scale)), release or (kept and kept[1])
        return found.rescale(self.time_scale), release


def _file_from(
    file: Annotated[str, typer.Argument(help="Failure times, gaps, counts or a bug list; - is standard input.")],
    sheet: Annotated[list[str] | None, _file("The workbook's sheet. Repeat it to read several as one.")] = None,
    column: Annotated[str | None, _file("The column with the failures, by heading or position.")] = None,
    kind: Annotated[str | None, _file("What it holds: times, gaps, counts, cumulative or dates.")] = None,
    time_column: Annotated[str | None, _file("The column that says when the counts were made.")] = None,
    intervals: Annotated[str | None, _file("What the column beside counts holds: ends or lengths.")] = None,
    effort: Annotated[str | None, _file("The column with each interval's test effort, such as hours.")] = None,
    covariates: Annotated[str | None, _file("Columns of other measures, separated by commas.")] = None,
    where: Annotated[list[str] | None, _file("Keep rows by COLUMN=VALUE, or drop by COLUMN=!VALUE.")] = None,
    all_rows: Annotated[bool, _file("Keep duplicates, stories and other rows that are no bugs.", "--all-rows")] = False,
    labels: Annotated[list[str] | None, _file("Make a column from labels, by COLUMN=PREFIX.")] = None,
    start: Annotated[str | None, _file("When observation began: a date, a period's number or a time.")] = None,
    end: Annotated[
        str | None, _file("When observation ended, likewise, or today. Later failures are left out.")
    ] = None,
    unit: Annotated[str | None, _file("The unit of time; for dates: seconds to weeks.")] = None,
    working_days: Annotated[bool, _file("Leave weekends off the clock.", "--working-days")] = False,
    weekend: Annotated[str | None, _file("Its days, as Fri,Sat; by default those of the --holidays.")] = None,
    timezone: Annotated[str | None, _file("The team's time zone, such as Asia/Tokyo.")] = None,
    holidays: Annotated[str | None, _file("Leave these off the clock: a country, as JP, or a file of dates.")] = None,
    skip: Annotated[list[str] | None, _file("Leave a span off the clock, as 2025-12-22..2026-01-02.")] = None,
    resolved_column: Annotated[str | None, _file("The column that says when each bug was resolved.")] = None,
    priority_column: Annotated[str | None, _file("The column that says how grave each bug is.")] = None,
    open_states: Annotated[str | None, _file("Further states that are open, separated by commas.")] = None,
    day_first: Annotated[bool | None, _file("How to read 01/02/2024.", "--day-first/--month-first")] = None,
    date_format: Annotated[str | None, _file("The layout of the dates, such as %y/%m/%d.")] = None,
    decimal: Annotated[str | None, _file("The decimal mark: a point or a comma.")] = None,
    delimiter: Annotated[str | None, _file("The character between cells, or tab or space.")] = None,
    header_row: Annotated[int | None, _file("The row with the headings, from 1; 0 if there is none.")] = None,
    encoding: Annotated[str | None, _file("The text's code page, such as cp1251.")] = None,
    time_scale: Annotated[float, _file("Multiply times by this. Costs and results use the new unit.")] = 1.0,
) -> File:
    keywords = {name: value for name, value in locals().items() if name not in ("file", "time_scale")}
    from ..io.options import Options

    keywords["where"] = _pairs(where, "--where as COLUMN=VALUE, once for a column; separate its values with commas")
    keywords["labels"] = _pairs(labels, "--labels as COLUMN=PREFIX, once for a column")
    keywords["sheet"] = sheet[0] if sheet and len(sheet) == 1 else sheet or None
    return File(file, Options(**keywords), time_scale)


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags in place of its first parameter, which is the File that they describe."""
    return _with_file_flags(command, several=False)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Likewise for a command whose first parameter is a list of Files, all read with the same flags."""
    return _with_file_flags(command, several=True)


def _with_file_flags(command: Callable[..., None], several: bool) -> Callable[..., None]:
    shared, own = (inspect.signature(function).parameters for function in (_file_from, command))
    parameters = [*shared.values(), *list(own.values())[1:]]
    if several:
        names = Annotated[list[str], typer.Argument(help="One record in each file, or with --by, several.")]
        parameters[0] = parameters[0].replace(annotation=names)

    @functools.wraps(command, updated=())
    def run(file: Any, **flags: Any) -> None:
        options = {name: flags.pop(name) for name in list(shared)[1:]}
        try:
            command([_file_from(name, **options) for name in file] if several else _file_from(file, **options), **flags)
        except SrgmError as error:
            # The cause may be a setting that the user did not type.
            if config := flags.get("config"):
                raise DataError(error.message, f" (with the settings in {printable(config, 200)})") from None
            raise

    del run.__wrapped__
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _pairs(given: list[str] | None, usage: str) -> dict[str, str]:
    pairs = dict(pair.partition("=")[::2] for pair in given or [])
    if not all(pairs.values()) or len(pairs) < len(given or []):
        raise DataError(f"give {usage}")
    return pairs

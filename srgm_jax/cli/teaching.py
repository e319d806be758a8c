"""`srgm learn`: from files to a saved prior."""

import os
import shlex
from pathlib import Path

from ..errors import DataError
from ..failures import Failures
from ..forecasting.learning.learn import learn
from ..io.groups import NO_GROUP
from ..report.strict_json import dumps
from ..text.tables import bulleted, paragraph
from ..text.words import for_command, printable
from .file_flags import File
from .model_file import declared_in, models_among


def teach(
    files: list[File],
    by: str | None,
    releases: Path | None,
    model: str | None,
    model_file: Path | None,
    seed: int,
    output: Path,
    as_json: bool,
) -> str:
    declared = models_among(declared_in(model_file))
    if declared and model is None:
        raise DataError(f"say which curve to learn with --model; the file declares {', '.join(declared)}")
    if releases is not None and (by is None or len(files) > 1):
        raise DataError("--releases takes one project's export, with --by and its column of releases")
    records, notes = _records(files, by)
    warnings = _warnings(records)
    prior = learn(records, model and declared.get(model, model), seed, released=releases, progress=True)
    prior.save(output)
    if as_json:
        read = {name: data.n for name, data in records.items()}
        return dumps(
            prior=str(output),
            model=prior.model.name,
            records=read,
            notes=notes,
            warnings=warnings,
            message=prior.message,
        )
    lead = f"Read {sum(data.n for data in records.values()):,} failures; the records number {len(records):,}."
    use = paragraph(f"To use it: srgm analyze FILE --prior {shlex.quote(str(output))}")
    return f"{bulleted(lead, warnings, notes)}\n\n{prior!r}\n\n{use}"


def _records(files: list[File], by: str | None) -> tuple[dict[str, Failures], list[str]]:
    records: dict[str, Failures] = {}
    notes: list[str] = []
    if len({os.path.realpath(file.name) for file in files}) < len(files):
        raise DataError("a file is named twice, so it would be tested on itself; name each once")
    for file in files:
        try:
            if by is None:
                records[file.name] = file.read().data
                continue
            groups = file.read_groups(by)
        except DataError as error:
            raise DataError(f"{printable(file.name, 200)}: ", error.message) from None
        notes += groups.notes
        if unplaced := groups.pop(NO_GROUP, None):
            notes.append(f"The {unplaced.n:,} failures with no {groups.by} are no one record, and were left out.")
        if len(files) == 1:
            return groups, notes
        records |= {f"{file.name}: {name}": data for name, data in groups.items()}
    return records, notes


def _warnings(records: dict[str, Failures]) -> list[str]:
    """Each warning about the reading once, with the first record that drew it."""
    first: dict[str, str] = {}
    for name, data in records.items():
        for warning in data.source.warnings if data.source else ():
            first.setdefault(for_command(warning), name)
    return [f"{printable(name, 60)}: {warning}" for warning, name in first.items()]

"""srgm.toml, whose keys are flags. It is read unasked, so it may run no code, and write only in its own folder."""

import difflib
import os
import tomllib
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import typer

from ..errors import DataError
from ..text.words import printable

USUAL_FILE = Path("srgm.toml")
_MOST_BYTES = 1_000_000
_OUTPUTS = {"report": (".html", ".htm"), "markdown": (".md", ".markdown")}
_INPUTS = ("releases", "prior")
_FOR_THE_COMMAND_LINE = {
    "model-file": "would run code",
    "config": "would read other settings",
    "no-config": "would read no settings",
    "help": "is no setting",
}


def settle(context: typer.Context, given: Path | None) -> Path | None:
    """Make the file's settings the defaults of the command's flags, and return the file that was used."""
    # A flag that was typed is handled before one that was not, so --no-config is known by now.
    is_usual = os.path.lexists(USUAL_FILE) and not context.params.get("no_config")
    if (path := given or (USUAL_FILE if is_usual else None)) is None:
        return None
    commands: Any = context.find_root().command
    # One file serves both commands, and `read` passes over what is not about reading.
    flags = {
        name.removeprefix("--"): (flag, name in flag.secondary_opts)
        for flag in commands.commands["analyze"].params
        for name in (*flag.opts, *flag.secondary_opts)
        if name.startswith("--")
    }
    defaults = {}
    try:
        for key, value in _contents(path).items():
            flag, is_opposite = _flag(key, flags)
            defaults[flag.name] = _value(key, value, flag, path.parent, context)
            defaults[flag.name] = not defaults[flag.name] if is_opposite else defaults[flag.name]
    except DataError as error:
        raise DataError(f"in {printable(path, 200)}, ", error.message) from None
    context.default_map = defaults
    return path


def _contents(path: Path) -> dict[str, Any]:
    if not path.is_file() or path.stat().st_size > _MOST_BYTES:
        raise DataError("no settings were found; give a file of at most 1 MB")
    try:
        # As text, release 2.10 does not become 2.1.
        return tomllib.loads(path.read_text(encoding="utf-8-sig"), parse_float=str)
    except UnicodeError:
        raise DataError("the text is not UTF-8, as TOML must be; save it so") from None
    except (OSError, ValueError, RecursionError) as error:
        cause = printable(getattr(error, "strerror", error), 200)
        raise DataError(f'the settings cannot be read: {cause}; write each as ship-date = "2025-12-12"') from None


def _flag(key: str, flags: Mapping[str, Any]) -> Any:
    if key in _FOR_THE_COMMAND_LINE:
        raise DataError(f"{key} {_FOR_THE_COMMAND_LINE[key]}; give it on the command line")
    if key not in flags:
        near = difflib.get_close_matches(key, flags, 1)
        remedy = (
            f"did you mean {near[0]}?" if near else "the keys are the flags of srgm analyze, with no table above them"
        )
        raise DataError(f'the key "{printable(key)}" is unknown; {remedy}')
    return flags[key]


def _value(key: str, value: Any, flag: Any, folder: Path, context: typer.Context) -> Any:
    if flag.is_flag:
        if not isinstance(value, bool):
            raise DataError(f"{key} takes true or false, with no quotes")
        return value
    if flag.multiple and isinstance(value, dict):
        value = [f"{name}={_as_typed(key, item)}" for name, item in value.items()]
    typed = [_as_typed(key, item) for item in (value if isinstance(value, list) else [value])]
    setting = typed if flag.multiple else _placed(key, ",".join(typed), folder)
    try:
        flag.process_value(context, setting)
    except typer.BadParameter as error:
        raise DataError(f"{key} is wrong: {printable(error.message.rstrip('.'), 200)}") from None
    return setting


def _as_typed(key: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | date) or "\0" in str(value):
        raise DataError(f"{key} takes text, a number or a date, as its flag does")
    return str(value)


def _placed(key: str, setting: str, folder: Path) -> str:
    """A file is named from the folder of the settings. Holidays may be a file, or a country."""
    path = folder / setting
    if key in _OUTPUTS:
        target = Path(os.path.realpath(path))
        if not target.is_relative_to(folder.resolve()) or target.suffix.casefold() not in _OUTPUTS[key]:
            raise DataError(f"{key} must name a {_OUTPUTS[key][0]} file within that folder; for any other, use --{key}")
    return str(path) if key in (*_OUTPUTS, *_INPUTS) or (key == "holidays" and os.path.isfile(path)) else setting

"""The `srgm` command: arguments, and output to the terminal. Nothing here loads JAX until there is work for it.

Start with `commands`. Its flags become arguments in `settings`, `file_flags` and `model_file`. `preview`, `teaching`
and `listings` make the output of single commands, and `terminal` writes it.
"""

import atexit
import errno
import gc
import os
import sys
import warnings
from typing import Any

import typer

from ..errors import SrgmError, SrgmWarning
from ..text.words import for_command, without_controls
from .commands import app
from .terminal import INTERRUPTED, never_lose_an_interrupt, remark, unwritable

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: list[str] | None = None) -> int:
    if sys.stderr is None:
        # It was closed, and Python would print to standard output in its place.
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115 (for the rest of the process)
    # A console that lacks θ or ² should show a question mark, not a traceback.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    if arguments is None:
        # The process is the command's own.
        arguments = sys.argv[1:]
        never_lose_an_interrupt()
        _show_our_warnings_plainly()
        # Loading JAX makes many objects that last to the end, and the collector would go through them again and again.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        return app(arguments or ["--help"], prog_name="srgm", standalone_mode=False) or 0
    except SrgmError as error:
        return _refuse(for_command(error.message), 1)
    except SystemExit as error:
        # A status of 0 from a user's formula would pass for that of the gate.
        if isinstance(error.__context__, BrokenPipeError):
            raise
        return _refuse("a function in the model file called sys.exit; remove that", 1)
    except (typer.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except OSError as error:
        # Typer prints the help itself.
        if error.errno != errno.ENOSPC:
            raise
        return _refuse(unwritable(error).message, 1)
    except Exception as error:
        # Typer's usage errors have no stable import path across its versions.
        if not hasattr(error, "format_message"):
            raise
        return _refuse(f"{error.format_message().rstrip('.')}; see srgm --help", 2)


def _refuse(message: str, status: int) -> int:
    remark(f"error: {' '.join(message.split())}")
    return status


def _show_our_warnings_plainly() -> None:
    usual = warnings.formatwarning

    def formatted(message: Any, category: type[Warning], *place: Any, **line: Any) -> str:
        return (
            f"warning: {without_controls(str(message))}\n"
            if issubclass(category, SrgmWarning)
            else usual(message, category, *place, **line)
        )

    warnings.formatwarning = formatted  # type: ignore[assignment]

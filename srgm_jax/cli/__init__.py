"""The `srgm` command. Nothing here loads JAX until there is work for it."""

import re
import sys

import typer

from ..errors import SrgmError
from ..studies.flags import in_flags
from .commands import app

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> int:
    # A console that lacks θ or ² should show a question mark, not a traceback.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        return app(arguments or ["--help"], prog_name="srgm", standalone_mode=False) or 0
    except SrgmError as error:
        return _refuse(in_flags(str(error)), 1)
    except typer.Abort:
        return 130
    except Exception as error:
        # Typer's usage errors have no stable import path across its versions.
        if not hasattr(error, "format_message"):
            raise
        return _refuse(f"{error.format_message().rstrip('.')}; see srgm --help", 2)


def _refuse(message: str, status: int) -> int:
    print("error:", re.sub(r"\s+", " ", message), file=sys.stderr)
    return status

"""The `srgm` command. Nothing here loads JAX until there is work for it."""

import sys

import typer

from ..errors import SrgmError
from ..text.messages import for_command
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
        return _refuse(for_command(error.message), 1)
    except typer.Abort:
        return 130
    except Exception as error:
        # Typer's usage errors have no stable import path across its versions.
        if not hasattr(error, "format_message"):
            raise
        return _refuse(f"{error.format_message().rstrip('.')}; see srgm --help", 2)


def _refuse(message: str, status: int) -> int:
    print("error:", " ".join(message.split()), file=sys.stderr)
    return status

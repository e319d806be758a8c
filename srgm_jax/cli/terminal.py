"""The command's two ends: output that nobody may be reading, and Ctrl-C."""

import os
import shutil
import signal
import sys
import threading
from typing import Any, TextIO

from ..errors import SrgmError
from ..text.tables import WIDTH
from ..text.words import without_controls

INTERRUPTED = 130
_LEAST_WIDTH = 72
_SECONDS_TO_CLEAN_UP = 2.0


def say(text: str) -> bool:
    """Print it now. False if the reader has gone, as `head` does; the work and the exit status still count."""
    try:
        print(without_controls(text), flush=True)
    except BrokenPipeError:
        _silence(sys.stdout)
        return False
    except OSError as error:
        raise unwritable(error) from None
    return True


def screen_width() -> int:
    """Prose is no wider than usual on a wide screen. On a very narrow one, it is better to scroll than to lose it."""
    return max(min(shutil.get_terminal_size((WIDTH, 0)).columns, WIDTH), _LEAST_WIDTH)


def remark(text: str) -> None:
    """Print it on standard error, if that can be done at all."""
    try:
        print(without_controls(text), file=sys.stderr, flush=True)
    except OSError:
        _silence(sys.stderr)


def unwritable(error: OSError) -> SrgmError:
    _silence(sys.stdout)
    return SrgmError(f"cannot write the output: {error.strerror}; send it elsewhere")


def _silence(stream: TextIO) -> None:
    """Otherwise Python would try what is left in the buffer again on its way out, and complain."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


def never_lose_an_interrupt() -> None:
    """Ctrl-C raises as usual, so that drafts are removed. If some library swallows that, the process ends anyway."""

    def interrupt(*_: Any) -> None:
        deadline = threading.Timer(_SECONDS_TO_CLEAN_UP, os._exit, [INTERRUPTED])
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt

    def unraisable(event: Any) -> None:
        if event.exc_type is KeyboardInterrupt:
            os._exit(INTERRUPTED)
        sys.__unraisablehook__(event)

    # A shell has its background jobs ignore the signal.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
        sys.unraisablehook = unraisable

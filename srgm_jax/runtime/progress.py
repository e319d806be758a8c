"""A progress bar for long work."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
_SECONDS_BEFORE_PROGRESS = 2.0


def with_progress(items: Iterable[Item], total: int, label: str, show: bool | None = None) -> Iterator[Item]:
    """Yield `items` under a progress bar on standard error.

    Unless `show` decides, the bar appears only where someone is watching and the work proves long.
    """
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    started, remaining, done = time.monotonic(), iter(items), 0
    while not (show or (show is None and watched and time.monotonic() - started > _SECONDS_BEFORE_PROGRESS)):
        try:
            yield next(remaining)
        except StopIteration:
            return
        done += 1

    from rich.console import Console
    from rich.progress import Progress

    # Rich's own Jupyter mode needs ipywidgets; plain redrawn lines work everywhere.
    console = Console(stderr=True, force_jupyter=False, force_terminal=watched or None)
    with Progress(console=console, transient=watched, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total, completed=done)
        for item in remaining:
            bar.advance(task)
            yield item

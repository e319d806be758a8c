"""Setting JAX up when it loads, so that reading a file or asking for help need not wait for it."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_waiting: list[Callable[[ModuleType], Any]] = []


def when_jax_loads(action: Callable[[ModuleType], Any]) -> None:
    """Call `action(jax)` now if JAX is loaded, and otherwise as soon as it is."""
    if "jax" in sys.modules:
        import jax

        action(jax)
        return
    if not _waiting:
        sys.meta_path.insert(0, _WhenJaxLoads())
    _waiting.append(action)


def turn_on_float64() -> None:
    """Unless JAX_ENABLE_X64 says otherwise. Setting that variable would do too, but child processes inherit it."""
    if os.environ.get("JAX_ENABLE_X64", "1").lower() in ("1", "true"):
        when_jax_loads(lambda jax: jax.config.update("jax_enable_x64", True))


class _WhenJaxLoads:
    """An import hook that lets the usual finders locate JAX, and configures it as soon as it has loaded."""

    _searching = False

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != "jax" or self._searching:
            return None
        self._searching = True
        try:
            spec = find_spec(name)
        finally:
            self._searching = False
        if spec is not None and spec.loader is not None:
            load = spec.loader.exec_module

            def load_and_configure(module: ModuleType) -> None:
                with interrupts_held():
                    load(module)
                    while _waiting:
                        _waiting.pop(0)(module)

            vars(spec.loader)["exec_module"] = load_and_configure
        return spec


@contextlib.contextmanager
def interrupts_held() -> Iterator[None]:
    """Let the block finish, and then deliver any Ctrl-C that came during it."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    received: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if received:
        handler(signal.SIGINT, None)

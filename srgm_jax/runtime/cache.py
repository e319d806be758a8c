"""The folder in which compiled code is kept: JAX's own persistent cache, and our stored traces beside it."""

import atexit
import contextlib
import hashlib
import os
import platform
import warnings
from pathlib import Path

import jax
import numpy as np
import platformdirs
from jax.experimental.compilation_cache import compilation_cache

from ..errors import SrgmWarning
from .cache_upkeep import tidy, zstandard
from .private_folders import exposed_part

_folder: Path | None = None


def enable_cache(folder: str | os.PathLike[str] | None = None) -> Path:
    """Keep compiled code on disk for later processes, and return the folder.

    This turns on JAX's persistent compilation cache for the whole process, unless you have given that a folder
    yourself. The files are programs that get run, so a folder that others can write to is left unused, with a
    warning. A missing, read-only or damaged one only costs time.

    folder: where to keep it; by default $SRGM_CACHE_DIR, or else the user's cache folder.

    >>> sg.enable_cache().is_dir()
    True
    """
    global _folder
    current = jax.config.values["jax_compilation_cache_dir"]
    ours_to_set = not current or (_folder is not None and current == str(_compiled_folder(_folder)))
    named = folder or os.environ.get("SRGM_CACHE_DIR") or platformdirs.user_cache_dir("srgm_jax")
    chosen = Path(os.path.expanduser(named))
    _folder = chosen if _prepared(chosen) else None
    if ours_to_set:
        jax.config.update("jax_compilation_cache_dir", _folder and str(_compiled_folder(_folder)))
        compilation_cache.reset_cache()
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache entry")
    return chosen


def _prepared(folder: Path) -> bool:
    """Whether the folder exists and is safe to load code from."""
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        exposed = exposed_part(folder)
    except OSError:
        return False
    if exposed:
        remedy = "remove their right to with chmod go-w, or choose another folder with SRGM_CACHE_DIR"
        warnings.warn(f"the cache is off, since others can write to {exposed}; {remedy}", SrgmWarning, stacklevel=3)
        return False
    with contextlib.suppress(OSError):
        for part in (folder / "srgm-traces", _compiled_folder(folder)):
            part.mkdir(exist_ok=True, mode=0o700)
        tidy(folder)
    return True


@atexit.register
def _guard_new_entries() -> None:
    """Give this process's entries their checksums now, before anything can damage them."""
    if _folder is not None and zstandard():
        with contextlib.suppress(OSError):
            tidy(_folder)


def traces_folder() -> Path | None:
    """Where traces are stored, or None while the cache is off."""
    return _folder and _folder / "srgm-traces"


def _compiled_folder(folder: Path) -> Path:
    # Machines that share a home folder may not share an instruction set.
    processor = (platform.machine(), np.show_config(mode="dicts").get("SIMD Extensions"))
    digest = hashlib.sha256(repr(processor).encode()).hexdigest()
    return folder / f"srgm-compiled-{digest[:8]}"

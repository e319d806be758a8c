"""The folder in which compiled code is kept: JAX's own persistent cache, and our stored traces beside it."""

import contextlib
import hashlib
import os
import platform
import warnings
import zlib
from pathlib import Path

import jax
import numpy as np
import platformdirs
from jax.experimental.compilation_cache import compilation_cache

_MOST_BYTES = 500_000_000
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_folder: Path | None = None


def enable_cache(folder: str | os.PathLike[str] | None = None) -> Path:
    """Keep compiled code on disk for later processes, and return the folder.

    This turns on JAX's persistent compilation cache for the whole process, unless you have given that a folder
    yourself. The files are programs that get run, so choose a folder that only you can write. A missing, read-only
    or damaged one only costs time.

    folder: where to keep it; by default $SRGM_CACHE_DIR, or else the user's cache folder.

    >>> sg.enable_cache().is_dir()
    True
    """
    global _folder
    current = jax.config.values["jax_compilation_cache_dir"]
    ours_to_set = not current or (_folder is not None and current == str(_compiled_folder(_folder)))
    _folder = Path(folder or os.environ.get("SRGM_CACHE_DIR") or platformdirs.user_cache_dir("srgm_jax"))
    with contextlib.suppress(OSError):
        _folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        _tidy(_folder)
    if ours_to_set:
        compilation_cache.set_cache_dir(str(_compiled_folder(_folder)))
        compilation_cache.reset_cache()
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache entry")
    return _folder


def traces_folder() -> Path | None:
    """Where traces are stored, or None while the cache is off."""
    return _folder and _folder / "srgm-traces"


def _compiled_folder(folder: Path) -> Path:
    # Machines that share a home folder may not share an instruction set.
    processor = (platform.machine(), np.show_config(mode="dicts").get("SIMD Extensions"))
    return folder / f"srgm-compiled-{hashlib.sha256(repr(processor).encode()).hexdigest()[:8]}"


def _tidy(folder: Path) -> None:
    """Delete the oldest entries past the limit, and damaged ones, which JAX would pass over but never replace."""
    marker = folder / "srgm-checked"
    last_checked = marker.stat().st_mtime if marker.exists() else 0
    marker.touch()
    for outdated in folder.glob("*.srgm"):
        outdated.unlink(missing_ok=True)
    entries = {path: path.stat() for kind in ("traces", "compiled-*") for path in folder.glob(f"srgm-{kind}/*")}
    held = 0
    for path, stat in sorted(entries.items(), key=lambda entry: -entry[1].st_mtime):
        held += stat.st_size
        unchecked = path.name.endswith("-cache") and stat.st_mtime >= last_checked
        if held > _MOST_BYTES or (unchecked and _is_damaged(path.read_bytes())):
            path.unlink(missing_ok=True)


def _is_damaged(entry: bytes) -> bool:
    """JAX compresses with Zstandard where it finds that, and only its absence leaves a checksum to test."""
    if entry.startswith(_ZSTANDARD):
        return False
    try:
        zlib.decompress(entry)
    except zlib.error:
        return True
    return False

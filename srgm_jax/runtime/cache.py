"""The folder in which compiled code is kept: JAX's own persistent cache, and our stored traces beside it."""

import atexit
import contextlib
import hashlib
import importlib
import os
import platform
import re
import secrets
import stat
import sys
import warnings
import zlib
from pathlib import Path
from types import ModuleType

import jax
import numpy as np
import platformdirs
from jax.experimental.compilation_cache import compilation_cache

from ..errors import SrgmWarning

_folder: Path | None = None
_MOST_BYTES = 500_000_000
_WEEK = 7 * 86400
# The names that JAX and our traces give their files. Nothing else is ever deleted.
_ENTRY = re.compile(r".+-(cache|atime)|[0-9a-f]{16}|[0-9a-f]{64}")
# How a frame of Zstandard begins, and the bit of its next byte that says that it has a checksum (RFC 8878).
_ZSTANDARD, _HAS_CHECKSUM = b"\x28\xb5\x2f\xfd", 0b100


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


def exposed_part(folder: Path) -> Path | None:
    """The folder itself or one inside it, if another user can change it. One that was swapped has another owner."""
    if not hasattr(os, "getuid"):
        return None  # Windows keeps permissions elsewhere.
    can_enter = folder.stat().st_mode & (stat.S_IXGRP | stat.S_IXOTH)
    inside = [path for path in folder.glob("srgm-*") if path.is_dir()] if can_enter else []
    return next(filter(_others_can_write, [folder, *inside]), None)


def _others_can_write(path: Path) -> bool:
    status = path.stat()
    if status.st_uid not in (os.getuid(), 0) or status.st_mode & stat.S_IWOTH:
        return True
    return bool(status.st_mode & stat.S_IWGRP) and not _is_own_group(status.st_gid)


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of the same name, and let it write."""
    import grp
    import pwd

    try:
        group, user = grp.getgrgid(number), pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return False
    return group.gr_name == user and set(group.gr_mem) <= {user}


def tidy(folder: Path) -> None:
    """Delete the oldest entries past the limit, and damaged ones, which JAX would pass over but never replace."""
    checked_until = _checked_until(folder)
    found = (path for kind in ("traces", "compiled-*") for path in folder.glob(f"srgm-{kind}/*"))
    entries = {path: path.stat() for path in found if _ENTRY.fullmatch(path.name) and path.is_file()}
    held = 0
    for path, status in sorted(entries.items(), key=lambda entry: -entry[1].st_mtime):
        held += status.st_size
        # A file that was copied in keeps its old time of modification, but not that of its last change of status.
        unchecked = path.name.endswith("-cache") and max(status.st_mtime, status.st_ctime) >= checked_until
        if held > _MOST_BYTES:
            path.unlink(missing_ok=True)
        elif unchecked:
            _check(path)


def _checked_until(folder: Path) -> float:
    """Entries from before then were found whole. A disk can spoil one unseen, so each week all are read again."""
    last, last_in_full = folder / "srgm-checked", folder / "srgm-checked-in-full"
    times = [marker.stat().st_mtime if marker.exists() else 0 for marker in (last, last_in_full)]
    last.touch()
    now = last.stat().st_mtime
    if all(now - _WEEK < time <= now for time in times):
        return times[0]
    last_in_full.touch()
    return 0


def _check(path: Path) -> None:
    """JAX compresses with Zstandard where it finds that, and then writes no checksum; so one is added."""
    entry = path.read_bytes()
    library = zstandard() if entry.startswith(_ZSTANDARD) else None
    try:
        program = (library or zlib).decompress(entry)
    except Exception:  # Each library has its own errors.
        path.unlink(missing_ok=True)
        return
    if library and not entry[len(_ZSTANDARD)] & _HAS_CHECKSUM:
        draft = path.with_name(secrets.token_hex(8))
        draft.write_bytes(_with_checksum(program, library))
        os.replace(draft, path)


def zstandard() -> ModuleType | None:
    """The library that JAX would use, if there is one."""
    try:
        return importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "zstandard")
    except ImportError:
        return None


def _with_checksum(program: bytes, library: ModuleType) -> bytes:
    if library.__name__ == "zstandard":
        return library.ZstdCompressor(write_checksum=True).compress(program)
    return library.compress(program, options={library.CompressionParameter.checksum_flag: 1})

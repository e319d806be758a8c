"""Keeping the cache small and whole."""

import importlib
import os
import re
import secrets
import sys
import zlib
from pathlib import Path
from types import ModuleType

_MOST_BYTES = 500_000_000
_WEEK = 7 * 86400
# The names that JAX and our traces give their files. Nothing else is ever deleted.
_ENTRY = re.compile(r".+-(cache|atime)|[0-9a-f]{16}|[0-9a-f]{64}")
# How a frame of Zstandard begins, and the bit of its next byte that says that it has a checksum (RFC 8878).
_ZSTANDARD, _HAS_CHECKSUM = b"\x28\xb5\x2f\xfd", 0b100


def tidy(folder: Path) -> None:
    """Delete the oldest entries past the limit, and damaged ones, which JAX would pass over but never replace."""
    checked_until = _checked_until(folder)
    found = (path for kind in ("traces", "compiled-*") for path in folder.glob(f"srgm-{kind}/*"))
    entries = {path: path.stat() for path in found if _ENTRY.fullmatch(path.name) and path.is_file()}
    held = 0
    for path, stat in sorted(entries.items(), key=lambda entry: -entry[1].st_mtime):
        held += stat.st_size
        # A file that was copied in keeps its old time of modification, but not that of its last change of status.
        unchecked = path.name.endswith("-cache") and max(stat.st_mtime, stat.st_ctime) >= checked_until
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

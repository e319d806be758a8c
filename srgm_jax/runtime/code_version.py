"""Which version of the package's code this process runs. The package imports this before anything else."""

import functools
import hashlib
from pathlib import Path

_ROOT = Path(__file__).parents[1]


def _stamps() -> dict[Path, tuple[int, ...]] | None:
    try:
        stats = {path: path.stat() for path in sorted(_ROOT.rglob("*.py"))}
    except OSError:
        return None
    return {path: (stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size) for path, stat in stats.items()}


_AT_IMPORT = _stamps()


def fingerprint() -> str | None:
    """A hash of the source, or None once it has changed on disk: what is loaded may then be a mixture."""
    try:
        contents = _hash_of_contents()
    except OSError:
        return None
    return contents if _AT_IMPORT and _stamps() == _AT_IMPORT else None


@functools.cache
def _hash_of_contents() -> str:
    contents = b"\0".join(path.read_bytes() for path in _AT_IMPORT or ())
    return hashlib.sha256(contents).hexdigest()

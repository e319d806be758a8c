"""`sg.save` and `sg.load`. The file is a ZIP archive of the stored form: its document, and each array as NPY."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import DataError, SrgmError
from ..runtime.files import Output
from ..text.words import printable
from .form import FORMAT, Writer, read

_DOCUMENT = "srgm_jax.json"
_MOST_UNPACKED_BYTES = 8_000_000_000
# An archive begins with the name of its first member.
SAVED = Output("the result", rb"(?s)\APK.{28}srgm_jax\.json")
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, LookupError, TypeError, ValueError, AttributeError,
    MemoryError,
)  # fmt: skip


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Keep a result in a file that every later release opens, and that runs no code when it is opened.

    result: any public object, or a list or dict of them.
    path: a new file, or one that `save` wrote. A failure leaves that as it was.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sg.save(sg.Failures.from_times([2, 5, 11]), path := pathlib.Path(folder, "record.srgm"))
    ...     sg.load(path)
    Failures(3 failure times, ending at 11)
    """
    writer, content = Writer(), io.BytesIO()
    document = json.dumps(writer.document(result), allow_nan=False)
    if len(document) + sum(array.nbytes for array in writer.arrays) > _MOST_UNPACKED_BYTES / 1.01:
        raise DataError(f"the result is past the limit of {_MOST_UNPACKED_BYTES:,} bytes; save it in parts")
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_DOCUMENT, document)
        for at, array in enumerate(writer.arrays):
            with archive.open(f"{at}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    SAVED.write(content.getvalue(), path)


def load(path: str | os.PathLike[str], declared: Iterable[Any] = ()) -> Any:
    """Open the result that `sg.save` wrote.

    path: the file.
    declared: your own models and costs that it uses. By default they are found by name among those that this program
        has declared. One whose formula has changed is refused.

    >>> sg.load("missing.srgm")
    Traceback (most recent call last):
    srgm_jax.errors.DataError: cannot read missing.srgm: No such file or directory; check the path
    """
    name = printable(path, 200)
    declared = list(declared) if isinstance(declared, Iterable) else [declared]
    try:
        file = open(path, "rb")  # noqa: SIM115 (its errors are told apart from those of the content)
    except OSError as error:
        raise DataError(f"cannot read {name}: {error.strerror}; check the path") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            return _unpacked(archive, declared)
    except SrgmError as error:
        raise type(error)(f"cannot open {name}: ", error.message) from None
    except _DAMAGE as error:
        cause = f"{type(error).__name__}: {printable(error, 100)}"
        raise DataError(f"{name} is damaged, or was not written by sg.save ({cause}); use another copy") from None


def _unpacked(archive: zipfile.ZipFile, declared: list[Any]) -> Any:
    if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
        raise DataError(f"it is past the limit of {_MOST_UNPACKED_BYTES:,} bytes")
    document = json.loads(archive.read(_DOCUMENT))
    if document["format"] != FORMAT:
        raise ValueError("another format")
    # A member is read whole, since only then is its checksum tested.
    members = (archive.read(name) for name in archive.namelist() if name.endswith(".npy"))
    arrays = [np.lib.format.read_array(io.BytesIO(member), allow_pickle=False) for member in members]
    return read(document, arrays, declared)

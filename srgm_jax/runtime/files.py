"""Writing a file in one step, and never over anything but an earlier one of its kind."""

import os
import re
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..errors import DataError
from ..text.words import printable

FilePath = str | os.PathLike[str]
_HEAD_BYTES = 2000


class Output(NamedTuple):
    """A kind of file: `what` to call it, and a `pattern` that is found in the first bytes of any."""

    what: str
    pattern: bytes

    def check(self, path: FilePath, in_use: Iterable[FilePath | int] = ()) -> Path:
        """The file that `path` leads to, if it may be written. `in_use` has the paths or descriptors to spare."""
        try:
            target = Path(os.path.realpath(path))
            if not (fault := self._fault(path, in_use)):
                tempfile.TemporaryFile(dir=target.parent).close()
        except FileNotFoundError:
            fault = "give a file name in a folder that exists"
        except (OSError, ValueError) as error:
            fault = f"{getattr(error, 'strerror', error)}; choose another place"
        if fault:
            raise self._refusal(path, fault)
        return target

    def write(self, content: bytes, path: FilePath) -> None:
        """A failure leaves an earlier file as it was."""
        target = self.check(path)
        draft = target.with_name(f".{secrets.token_hex(8)}.draft")
        try:
            with open(draft, "xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        except OSError as error:
            raise self._refusal(path, f"{error.strerror}; choose another place") from None
        finally:
            draft.unlink(missing_ok=True)

    def _fault(self, path: FilePath, in_use: Iterable[FilePath | int]) -> str | None:
        try:
            found = os.stat(path)
        except FileNotFoundError:
            return None if os.path.basename(path) else "give a file name in a folder that exists"
        if not stat.S_ISREG(found.st_mode):
            return "it is no ordinary file; give a file name in a folder that exists"
        if any(os.path.exists(other) and os.path.samestat(found, os.stat(other)) for other in in_use):
            return "it would overwrite the data, or another file that the command uses; give it another name"
        # Opened for writing too, so that a file which its owner has protected is refused.
        with open(path, "r+b") as file:
            head = file.read(_HEAD_BYTES)
        if head and not re.search(self.pattern, head):
            return "it would overwrite a file of another kind; give it another name, or remove that file"
        return None

    def _refusal(self, path: FilePath, fault: str) -> DataError:
        return DataError(f"cannot write {self.what} to {printable(path, 200)}: {fault}")

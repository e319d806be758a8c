"""Writing a file in one step, so that a failure leaves an earlier one as it was."""

import os
import secrets
import shutil
from pathlib import Path

from ..errors import DataError


def write_whole(text: str, path: Path, what: str) -> None:
    path = path.resolve()
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        draft.write_text(text, encoding="utf-8")
        if path.exists():
            shutil.copymode(path, draft)
        os.replace(draft, path)
    except OSError as error:
        raise DataError(f"cannot write {what} to {path}: {error.strerror}; choose another place") from None
    finally:
        draft.unlink(missing_ok=True)

"""Whether anyone but this user could put files into a folder."""

import os
import stat
from pathlib import Path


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

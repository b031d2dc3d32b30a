"""Replaces a file atomically: its old content stands until all of the new is on the disk."""

from __future__ import annotations

import gzip
import os
import secrets
import stat
import warnings
from contextlib import suppress
from pathlib import Path

Stamp = tuple[int, int, int]


def stamp(path: Path) -> Stamp | None:
    """What changes when a file is written to or replaced. None if it is no regular file."""
    with suppress(OSError):
        state = path.stat()
        if stat.S_ISREG(state.st_mode):
            return state.st_ino, state.st_size, state.st_mtime_ns
    return None


def save(content: bytes, path: Path, *, is_source: bool) -> None:
    """The source stays gzip if it was. Any other file is gzip if its name ends in `.gz`."""
    is_gzip, exists = path.suffix == ".gz", stamp(path) is not None
    if is_source and exists:
        old = path.read_bytes()
        is_gzip = old.startswith(b"\x1f\x8b")
        if (gzip.decompress(old) if is_gzip else old) == content:
            return
    if is_gzip:
        content = gzip.compress(content, compresslevel=6, mtime=0)
    if path.exists() and not exists:
        path.write_bytes(content)
        return
    path = path.resolve()
    temporary = path.with_name(f".cdata-{secrets.token_hex(8)}.tmp")
    # No one else may read it before it has the old file's permissions.
    with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if exists else 0o666)) as file:
        try:
            file.write(content)
            file.flush()
            if exists:
                keep_access(path, temporary)
            os.fsync(file.fileno())
            file.close()
            temporary.replace(path)
        except BaseException:
            with suppress(OSError):
                file.close()
            temporary.unlink(missing_ok=True)
            raise


def keep_access(old: Path, new: Path) -> None:
    before, now, lost = old.stat(), new.stat(), []
    for what, wanted, is_kept in [
        ("group", (-1, before.st_gid), before.st_gid == now.st_gid),
        ("owner", (before.st_uid, -1), before.st_uid == now.st_uid),
    ]:
        try:
            if not is_kept:
                os.chown(new, *wanted)
        except OSError:
            lost.append(f"its {what} could not be kept")
    for name in extended_attributes(new):
        with suppress(OSError):
            os.removexattr(new, name)
    for name in extended_attributes(old):
        try:
            os.setxattr(new, name, os.getxattr(old, name))
        except OSError:
            lost.append(f"its attribute {name} could not be kept")
    new.chmod(stat.S_IMODE(before.st_mode))
    if before.st_nlink > 1:
        lost.append("the other hard links to this file keep the old content")
    for message in lost:
        warnings.warn(f"{old}: {message}", stacklevel=4)


def extended_attributes(path: Path) -> list[str]:
    """On Linux, the access control list is one of them."""
    with suppress(AttributeError, OSError):
        return os.listxattr(path)
    return []

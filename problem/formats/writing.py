"""Writing files atomically, and checking and choosing the places to write to."""

import contextlib
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable
from pathlib import Path

from configs.input.errors import error_at


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")


def _is_stream(path: Path) -> bool:
    """Whether the path is a pipe or a device, which must be written in place, not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def require_writable(path: Path) -> None:
    """Raise `InputError` now if writing `path` would fail later."""
    try:
        # Newer Pythons do not raise on a loop of links, and leave the link unresolved.
        if path.resolve().is_symlink():
            raise RuntimeError
        if path.is_dir():
            raise error_at(path, "is a folder; name a file in it", kind="unwritable")
        if path.exists() and not os.access(path, os.W_OK):
            raise error_at(path, "is read-only; choose another file", kind="unwritable")
        if not _is_stream(path):
            draft = _draft_of(path.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()
    except FileNotFoundError:
        raise error_at(
            path,
            f"cannot be made in the folder {path.parent}; create it, or choose another",
            kind="unwritable",
        ) from None
    except RuntimeError:
        raise error_at(
            path, "is a link to itself; choose another file", kind="unwritable"
        ) from None
    except OSError as error:
        raise error_at(
            path, f"cannot be written: {error.strerror}; choose another", kind="unwritable"
        ) from None


def require_apart(out: Path, others: Iterable[Path | None]) -> None:
    """Raise `InputError` if writing `out` would destroy another file of the same command."""
    for other in filter(None, others):
        both_exist = out.is_file() and other.is_file()
        if out.samefile(other) if both_exist else out.absolute() == other.absolute():
            raise error_at(
                out,
                f"would overwrite {other}, which this command needs; choose another file",
                kind="unwritable",
            )


def write_atomically(path: Path, content: bytes | Iterable[bytes]) -> None:
    """A file that is too large to hold in memory can be given in pieces."""
    pieces = [content] if isinstance(content, bytes) else content
    if _is_stream(path):
        path.write_bytes(b"".join(pieces))
        return
    target = path.resolve()
    draft = _draft_of(target)
    try:
        with draft.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def private_temporary_folder(purpose: str) -> Path:
    """A temporary folder that only this user can access, for when the home folder is read-only.

    Its name is fixed, so that later runs find it. If that path belongs to another user, is open to
    others or is not a real folder, it could hold someone else's files, so a new folder is made
    instead.
    """
    folder = Path(tempfile.gettempdir(), f"fabsched-{purpose}-{os.getuid()}")
    with contextlib.suppress(FileExistsError):
        folder.mkdir(0o700)
    status = folder.lstat()
    if status.st_uid == os.getuid() and status.st_mode & 0o170077 == stat.S_IFDIR:
        return folder
    return Path(tempfile.mkdtemp(prefix=f"fabsched-{purpose}-"))

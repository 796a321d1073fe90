"""A place for numba's cache, without which `njit(cache=True)` raises."""

import atexit
import os
import shutil
import stat
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

# When this process began to load the package.
LOADED = time.time()


def ensure_compiled_cache() -> None:
    """Where numba has nowhere to write, give it a private folder among the temporary files."""
    if os.name != "posix" or any(map(_can_write, _usual_places())):
        return
    with suppress(OSError):
        # Through the environment it reaches worker processes too.
        os.environ["NUMBA_CACHE_DIR"] = str(_private_folder())
        if "numba" in sys.modules:
            sys.modules["numba"].core.config.reload_config()


def _usual_places() -> list[str | Path]:
    linux = os.environ.get("XDG_CACHE_HOME", "~/.cache")
    user = os.path.expanduser("~/Library/Caches" if sys.platform == "darwin" else linux)
    places = [os.environ.get("NUMBA_CACHE_DIR"), Path(__file__).with_name("__pycache__"), Path(user, "numba")]
    return list(filter(None, places))


def _can_write(folder: str | Path) -> bool:
    """Whether the folder is writable, or can be made."""
    folder = Path(folder).absolute()
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


def _private_folder() -> Path:
    """The cache holds code that will be run, so a folder that another user could fill is never taken."""
    folder = Path(tempfile.gettempdir(), f"numba-cache-{os.getuid()}")
    with suppress(FileExistsError):
        folder.mkdir(0o700)
    found = folder.lstat()
    if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and found.st_mode & 0o777 == 0o700:
        return folder
    folder = Path(tempfile.mkdtemp(prefix="numba-cache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder

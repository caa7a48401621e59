"""Reading binary formats in a child process, as their libraries may crash or hang on a damaged file.

One child serves every file, until a file kills it. It ends when its parent does.
"""

import atexit
import contextlib
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path

from trackside_producers.files.tables import Contents, Format
from trackside_schemas.errors import InputError

_PATIENCE_S = 30
_SLOWEST_BYTES_PER_S = 2**21
_MEMORY_BYTES = 4 * 2**30
_lock = threading.Lock()
_children: dict[int, subprocess.Popen[bytes]] = {}  # by parent: a forked process needs one of its own


def read_apart(known: Format, path: Path) -> Contents:
    """Raises InputError, with the reason alone, whatever the file does to the library."""
    patience_s = _PATIENCE_S + path.stat().st_size / _SLOWEST_BYTES_PER_S
    with _lock:
        child = _child()
        assert child.stdin and child.stdout
        answer = None
        try:
            pickle.dump((known, path.absolute(), patience_s), child.stdin)
            child.stdin.flush()
            answer = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            pass
        finally:
            if not isinstance(answer, Contents):
                _dismiss()  # it may be in the middle of an answer, or have had its memory spoilt
    if isinstance(answer, Contents):
        return answer
    raise InputError(answer or f"this {known.name} file is damaged: its reader crashed or hung on it")


def _child() -> subprocess.Popen[bytes]:
    child = _children.get(os.getpid())
    if child is None or child.poll() is not None:
        _dismiss()
        child = _children[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent to act on
        )
    return child


@atexit.register
def _dismiss() -> None:
    if child := _children.pop(os.getpid(), None):
        with contextlib.suppress(OSError), child:
            child.kill()


def serve() -> None:
    """The child's loop."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # libraries print
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # a lower limit holds already
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    with contextlib.suppress(EOFError):
        while True:
            known, path, patience_s = pickle.load(sys.stdin.buffer)
            faulthandler.dump_traceback_later(patience_s, exit=True)
            pickle.dump(_answer(known, path), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
            faulthandler.cancel_dump_traceback_later()


def _answer(known: Format, path: Path) -> Contents | str:
    try:
        return known.read(path)
    except InputError as error:
        return str(error)
    except ImportError as error:
        return (
            f'{known.name} files need {error.name}; install it with: pip install "trackside[{known.extra}]"'
        )
    except Exception as error:  # these libraries raise whatever a damaged file happens to cause
        detail = str(error).partition(". ")[0][:100] or type(error).__name__
        return f"this {known.name} file is damaged or cut short ({detail})"

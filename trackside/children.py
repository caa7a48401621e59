"""Child processes that do not outlive us."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


class Child:
    """On Linux the kernel ends it with the thread that started it, so even kill -9 leaves no orphan."""

    def __init__(
        self, name: str, command: Sequence[str], env: Mapping[str, str] | None = None, *,
        quiet: bool = False, log: Path | None = None,
    ) -> None:  # fmt: skip
        self.name, self.log = name, log
        self._command, self._env, self._quiet = command, dict(env or {}), quiet
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    @property
    def status(self) -> int | None:
        return self._process.poll() if self._process else None

    def start(self) -> None:
        with Path(self.log or os.devnull).open("ab") as output:
            redirected = output if self.log or self._quiet else None
            self._process = subprocess.Popen(
                self._command, env=os.environ | self._env, stdin=subprocess.DEVNULL, stdout=redirected,
                stderr=redirected, preexec_fn=_die_with_parent if _LIBC else None,
            )  # fmt: skip

    def ask_to_stop(self) -> None:
        if self._process and self.alive:
            self._process.terminate()

    def kill(self, after_s: float = 0) -> None:
        """Waits that long for it to end by itself, and returns once it is gone."""
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(after_s)
            self._process.kill()
            self._process.wait()


def _die_with_parent() -> None:
    if _LIBC:
        _LIBC.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))

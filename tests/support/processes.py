"""Running a command in the background, and making sure that nothing of it is left."""

import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil

from tests.support.pipeline import until


class Background:
    def __init__(self, words, folder):
        self.log = folder / "output.log"
        with self.log.open("w") as output:
            command = [sys.executable, "-m", "trackside", *map(str, words)]
            self.process = psutil.Popen(
                command, cwd=folder, stdout=output, stderr=subprocess.STDOUT, start_new_session=True
            )
        self.family = {self.process}

    def said(self, text):
        return until(
            lambda: next((line for line in self.log.read_text().splitlines() if text in line), None), text
        )

    def children(self):
        """By the service's name; the embedded broker is "broker"."""
        found = {}
        for child in self.process.children(recursive=True):
            with suppress(psutil.Error, IndexError):
                words = child.cmdline()
                found[words[1] if words[1] == "broker" else words[-1]] = child
                self.family.add(child)
        return found

    def survivors(self):
        def alive(process):
            with suppress(psutil.Error):
                return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
            return False

        return [process for process in self.family if alive(process)]


@contextmanager
def background(folder, *words):
    running = Background(words, folder)
    try:
        yield running
    finally:
        with suppress(psutil.Error):
            running.children()
        for process in running.survivors():
            process.kill()
        running.process.wait()

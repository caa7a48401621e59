"""A real `trackside board`, in a process of its own."""

import http.client
import json
import os
import subprocess
import sys
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit


class RunningBoard:
    def __init__(self, data, *flags, port=0, env=None):
        self._command = [sys.executable, "-m", "trackside", "board", "--data", str(data), *flags]
        self._env, self.port = os.environ | (env or {}), port
        self._log = data.parent / f"{data.name}-board.log"

    def __enter__(self):
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [*self._command, "--port", str(self.port)], stdout=subprocess.PIPE, stderr=log, text=True,
                env=self._env,
            )  # fmt: skip
        self.announced = self._process.stdout.readline()
        assert self.announced.startswith("Board: "), self.log
        self.url = self.announced.split()[1]
        self.port = urlsplit(self.url).port
        return self

    def __exit__(self, *_):
        self._process.terminate()
        try:
            self._process.communicate(timeout=15)
        finally:
            self._process.kill()
        assert "Traceback" not in self.log, self.log

    @property
    def log(self):
        return self._log.read_text()

    def request(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            text = response.read().decode()
        finally:
            connection.close()
        answer = json.loads(text) if response.headers.get_content_type() == "application/json" else None
        return SimpleNamespace(status=response.status, headers=response.headers, text=text, json=answer)

    def get(self, path, headers=None, **query):
        return self.request("GET", f"{path}?{urlencode(query)}", headers=headers)

    def strike(self, headers=None, **changes):
        wish = {
            "rig": "rig-1",
            "session": "day-1",
            "run": 1,
            "action": "strike",
            "by": "lead",
            "reason": "Cone",
        }
        sent = {"Content-Type": "application/json"} | (headers or {})
        return self.request("POST", "/api/strikes", json.dumps(wish | changes), sent)

"""A radio link: a relay on loopback that can be cut."""

import socket
import threading
from collections.abc import Sequence
from contextlib import suppress


class Link:
    """Relays each pair's first port to its second. While `up` is false, bytes vanish without a reply."""

    def __init__(self, ports: Sequence[tuple[int, int]]) -> None:
        self.up = True
        self.bootstrap = ",".join(f"127.0.0.1:{outer}" for outer, _ in ports)
        self._servers = [socket.create_server(("127.0.0.1", outer)) for outer, _ in ports]
        for server, (_, inner) in zip(self._servers, ports, strict=True):
            threading.Thread(target=self._accept, args=(server, inner), daemon=True).start()

    def close(self) -> None:
        for server in self._servers:
            with suppress(OSError):
                server.shutdown(socket.SHUT_RDWR)
            server.close()

    def _accept(self, server: socket.socket, inner: int) -> None:
        with suppress(OSError):
            while True:
                near, _ = server.accept()
                try:
                    far = socket.create_connection(("127.0.0.1", inner))
                except OSError:
                    near.close()
                    continue
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=pair, daemon=True).start()

    def _pump(self, source: socket.socket, sink: socket.socket) -> None:
        lost_bytes = False
        with source, suppress(OSError):
            while (data := source.recv(2**16)) and not (lost_bytes and self.up):
                lost_bytes |= not self.up
                if not lost_bytes:
                    sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

"""A TCP proxy that can lose a server's replies after it has done the work."""

import socket
import threading
from contextlib import suppress


class LossyProxy:
    def __init__(self, port):
        self._upstream = ("127.0.0.1", port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}"
        self.loses_replies = False
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                server = socket.create_connection(self._upstream)
                ran_script = threading.Event()
                for pump in (self._pump_commands, self._pump_replies):
                    threading.Thread(target=pump, args=(client, server, ran_script), daemon=True).start()

    def _pump_commands(self, client, server, ran_script):
        with suppress(OSError):
            while data := client.recv(65536):
                if b"EVALSHA" in data or b"FCALL" in data:
                    ran_script.set()
                server.sendall(data)
            server.shutdown(socket.SHUT_RDWR)

    def _pump_replies(self, client, server, ran_script):
        with suppress(OSError), client, server:
            while (data := server.recv(65536)) and not (self.loses_replies and ran_script.is_set()):
                client.sendall(data)
            client.shutdown(socket.SHUT_RDWR)

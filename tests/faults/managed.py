"""A proxy that makes a real server behave as managed ones do: it bars some commands, and rewords some errors."""

import socket
import threading
from contextlib import suppress

from redis.connection import Connection
from redis.crc import key_slot


class ManagedProxy:
    """`bar` gets each command's words, and returns an error or None. `port` may be changed, as a name's address may."""

    def __init__(self, port, bar=lambda words: None, rewordings=None):
        self.port, self.bar, self._rewordings = port, bar, rewordings or {}
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.url = f"redis://{self.address}"
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # ends the thread that waits in accept
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=(self._listener.accept()[0],), daemon=True).start()

    def _serve(self, client):
        with suppress(OSError), client, socket.create_connection(("127.0.0.1", self.port)) as server:
            for link in (client, server):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self._pump_replies, args=(client, server), daemon=True).start()
            with client.makefile("rb") as commands:
                while words := _read_command(commands):
                    if error := self.bar(words):  # the server sends it, which keeps the replies in order
                        words = [b"EVAL", b"return {err = ARGV[1]}", b"0", error]
                    server.sendall(b"".join(Connection().pack_command(*words)))
            server.shutdown(socket.SHUT_RDWR)

    def _pump_replies(self, client, server):
        with suppress(OSError):
            while data := server.recv(65536):
                for usual, own in self._rewordings.items():
                    data = data.replace(usual, own)
                client.sendall(data)
            client.shutdown(socket.SHUT_RDWR)


def _read_command(stream):
    count = int(stream.readline()[1:] or 0)
    return [stream.read(int(stream.readline()[1:] or 0) + 2)[:-2] for _ in range(count)]


def barring(*names):
    return lambda words: "ERR Command is not available" if words[0].decode().upper() in names else None


def one_slot_to_a_call(words):
    if words[0] in (b"EVAL", b"EVALSHA", b"FCALL") and len(set(map(key_slot, words[3 : 3 + int(words[2])]))) > 1:
        return "ERR CROSSSLOT Keys in request don't hash to the same slot"
    return None

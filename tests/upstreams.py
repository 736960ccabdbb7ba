"""Servers on loopback that stand for a neighbour."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cheroot import wsgi
from wsgidav.wsgidav_app import WsgiDAVApp


@contextmanager
def plain_webdav(folder, username, password):
    """Yields the URL of the folder."""
    application = WsgiDAVApp(
        {
            "provider_mapping": {"/dav": str(folder)},
            "simple_dc": {"user_mapping": {"*": {username: {"password": password}}}},
            "logging": {"enable": False},
            "verbose": 0,
        }
    )
    server = wsgi.Server(("127.0.0.1", 0), application, numthreads=4)
    server.prepare()
    threading.Thread(target=server.serve, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.bind_addr[1]}/dav"
    finally:
        server.stop()


class Puppet(ThreadingHTTPServer):
    """Keeps the requests that it gets, and answers as it was told to."""

    request_queue_size = 128

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Strings)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.awake = threading.Event()
        self.will()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def will(self, status=200, body=b"", **headers):
        headers = {"Content_Length": len(body), **headers, "Connection": "close"}
        lines = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items())
        self.answer, self.seen = f"HTTP/1.1 {status} X\r\n{lines}\r\n".encode() + body, []
        self.awake.set()

    def __exit__(self, *error):
        self.awake.set()
        self.shutdown()
        self.server_close()


class _Strings(BaseHTTPRequestHandler):
    def __getattr__(self, name):
        if name.startswith("do_"):
            return self._answer
        raise AttributeError(name)

    def _answer(self):
        self.body = self.rfile.read(int(self.headers.get("content-length", 0)))
        self.server.seen.append(self)
        self.server.awake.wait()
        with suppress(OSError):
            self.wfile.write(self.server.answer)

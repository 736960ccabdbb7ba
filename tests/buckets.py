"""moto's S3 server on loopback, behind a front that can be made to fail."""

import logging
import threading
from contextlib import contextmanager

import httpx
from werkzeug.serving import make_server

from eventstore.s3.bucket import Bucket, Keys, Service
from tests.servers import unique

KEYS = Keys("MADEUPACCESSKEY", "made-up-secret-key")


class S3:
    def __init__(self):
        from moto.moto_server.werkzeug_app import create_backend_app

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._moto = create_backend_app("s3")
        self._server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        self.url = f"http://127.0.0.1:{self._server.port}"
        #: The method, path and range of each request.
        self.requests = []
        self._fault = None
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def bucket(self, prefix="some/prefix"):
        name = unique("bucket")
        made = httpx.put(
            f"{self.url}/{name}", headers={"Authorization": KEYS.access}, trust_env=False, verify=False
        )
        made.raise_for_status()
        return Bucket(Service(self.url, "us-east-1", KEYS), name, prefix)

    def environment(self, group="S3"):
        """The libraries' own variables name this server too, so that no mistake can reach another."""
        return {
            f"FAIRKEEP_{group}_ENDPOINT": self.url,
            f"FAIRKEEP_{group}_ACCESS_KEY": KEYS.access,
            f"FAIRKEEP_{group}_SECRET_KEY": KEYS.secret,
            **dict.fromkeys(
                ("AWS_ENDPOINT_URL", "AWS_METADATA_ENDPOINT", "AWS_EC2_METADATA_SERVICE_ENDPOINT"), self.url
            ),
        }

    @contextmanager
    def failing(self, fault):
        """`fault(method)` gives a status to answer with, "cut" to send half a reply, or None to behave."""
        self._fault = fault
        try:
            yield
        finally:
            self._fault = None

    def _answer(self, environ, start_response):
        method, signature = environ["REQUEST_METHOD"], environ.get("HTTP_AUTHORIZATION", "")
        self.requests.append((method, environ["PATH_INFO"], environ.get("HTTP_RANGE")))
        fault = (self._fault and self._fault(method)) if KEYS.access in signature else 403
        if isinstance(fault, int):
            environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
            code = "InvalidAccessKeyId" if fault == 403 else "SlowDown"
            start_response(f"{fault} {code}", [("Content-Type", "application/xml")])
            # Amazon too repeats the credentials that it refuses.
            return [f"<Error><Code>{code}</Code><Request>{signature}</Request></Error>".encode()]
        reply = self._moto(environ, start_response)
        if fault == "cut":
            body = b"".join(reply)
            return [body[: max(len(body) // 2, 1 << 21)]]
        return reply

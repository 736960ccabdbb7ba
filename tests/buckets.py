"""An S3 service behind a front on loopback that can be made to fail.

It is moto's, unless `TEST_S3` names a real one as `http://ACCESS:SECRET@HOST:PORT`.
"""

import logging
import os
import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response

from eventstore.s3 import abandoned
from eventstore.s3.bucket import Bucket, Keys, Service
from tests.servers import unique

REAL = urlsplit(os.environ.get("TEST_S3", ""))
KEYS = Keys(REAL.username or "MADEUPACCESSKEY", REAL.password or "made-up-secret-key")


def _relay(environ, start_response):
    """Target and headers go as they came, `Host` too, since they are signed."""
    request = Request(environ)
    with closing(HTTPConnection(REAL.hostname, REAL.port)) as connection:
        connection.request(request.method, environ["RAW_URI"], request.get_data(), dict(request.headers))
        reply = connection.getresponse()
        headers = [pair for pair in reply.getheaders() if pair[0].lower() != "transfer-encoding"]
        start_response(f"{reply.status} {reply.reason}", headers)
        return [reply.read()]


class S3:
    def __init__(self):
        from moto.moto_server.werkzeug_app import create_backend_app

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._service = _relay if REAL.hostname else create_backend_app("s3")
        self._server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        self.url = f"http://127.0.0.1:{self._server.port}"
        #: The method, path and range of each request.
        self.requests = []
        self._fault = None
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def bucket(self, prefix="{}/prefix"):
        """MinIO lists the multipart uploads of all its buckets as those of each, so prefixes differ too."""
        name = unique("bucket")
        bucket = Bucket(Service(self.url, "us-east-1", KEYS), name, prefix.format(name))
        abandoned._client(bucket.service).create_bucket(Bucket=bucket.bucket)
        return bucket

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

    @contextmanager
    def rewriting(self, rewrite):
        """`rewrite(request, body)` gives the body to answer with, as a service with other habits would."""
        service = self._service

        @Request.application
        def rewritten(request):
            reply = Response.from_app(service, request.environ)
            if request.method != "HEAD":
                reply.data = rewrite(request, reply.data)
            return reply

        self._service = rewritten
        try:
            yield
        finally:
            self._service = service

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
        reply = self._service(environ, start_response)
        if fault == "cut":
            body = b"".join(reply)
            return [body[: max(len(body) // 2, 1 << 21)]]
        return reply

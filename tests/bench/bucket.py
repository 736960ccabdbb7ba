"""A large file to S3, beside obstore alone. The service is moto's, on loopback."""

from contextlib import ExitStack

import obstore
from obstore.store import S3Store

from tests.bench.files import GIB, changing_file
from tests.bench.rows import Row, in_turn, peak_megabytes, settle
from tests.bench.wire import curl
from tests.buckets import KEYS, S3
from tests.clients import ok
from tests.servers import Server


def rows(folder, scale):
    size, source = int(GIB * scale), folder / "large"
    with ExitStack() as stack:
        s3 = S3()
        stack.callback(s3.stop)
        bucket, server = s3.bucket(), Server(folder / "fairkeep")
        stack.callback(server.stop)
        server.environment |= s3.environment()
        admin = server.start("--blobs", bucket.url).admin
        ok(admin.mkcol("bench", {"Owner": admin.create_workspace("bench")}))
        ours = f"{server.url}/api/webdav/bench"
        alone = S3Store(
            bucket.bucket,
            endpoint=s3.url,
            aws_endpoint_url_s3=s3.url,
            access_key_id=KEYS.access,
            secret_access_key=KEYS.secret,
            client_options={"allow_http": True, "timeout": "10min"},
        )
        change = changing_file(source, size)

        def put(round):
            curl("--upload-file", source, f"{ours}/large-{round}")

        settle(server)
        took, theirs = in_turn(3, put, lambda _: obstore.put(alone, "alone", source), between=change)
        yield Row(f"PUT of {size / GIB:.3g} GiB to S3", took, "obstore alone", theirs, 1.5)
        change()
        # A new worker has no memory left over from the rounds above.
        server.stop()
        server.start("--blobs", bucket.url, "--workers", 1)
        # A worker's first check of a password takes 64 MiB for a moment.
        curl(ours)
        settle(server)
        for name, work in (("PUT", put), ("GET", lambda round: curl(f"{ours}/large-{round}"))):
            with peak_megabytes(server.children) as memory:
                work(3)
            added = memory[1] - memory[0]
            yield Row(f"Memory added by {size / GIB:.3g} GiB on S3: {name}", added, "the limit", 100, 1, "MB")

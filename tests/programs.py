"""Real WebDAV clients."""

import os
import subprocess

from tests.needs import program


def run(*command, **options):
    """All that it printed. It must succeed."""
    done = subprocess.run(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
        **options,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def rclone(client, *arguments):
    """The remote is called `fairkeep`."""
    remote = {
        "TYPE": "webdav",
        "URL": f"{client.url}/api/webdav/",
        "VENDOR": "owncloud",
        "USER": client.username,
        "PASS": run(program("rclone"), "obscure", client.password).strip(),
    }
    environment = os.environ | {f"RCLONE_CONFIG_FAIRKEEP_{name}": value for name, value in remote.items()}
    # With retries, a server that fails now and then would pass.
    return run("rclone", "--config=/dev/null", "--retries=1", *arguments, env=environment)

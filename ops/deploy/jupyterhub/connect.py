"""Runs a command, such as a notebook server, with its user's repository at hand.

It keeps a fresh token from the hub in a file, runs `fairkeep proxy` on that, and mounts through the proxy.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote
from urllib.request import Request, urlopen

MOUNTS = {"collections": "webdav/", "exports": "extra-storage/analysis-export/"}


def fetch_token(file):
    request = Request(
        f"{os.environ['JUPYTERHUB_API_URL']}/users/{quote(os.environ['JUPYTERHUB_USER'], safe='')}",
        headers={"Authorization": f"token {os.environ['JUPYTERHUB_API_TOKEN']}"},
    )
    with urlopen(request, timeout=20) as answer:
        token = json.load(answer)["auth_state"]["access_token"]
    file.with_suffix(".new").write_text(token)
    file.with_suffix(".new").replace(file)


def keep_fresh(file):
    while True:
        time.sleep(20)
        try:
            fetch_token(file)
        except Exception as error:
            print(f"The hub gave no token: {error!r}", file=sys.stderr)


def start(stack, *command, **options):
    """It is stopped when the stack closes, and is given the time to unmount."""
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.terminate)
    return process


def mount(stack, folder, url):
    folder.mkdir(exist_ok=True)
    remote = (":webdav:", f"--webdav-url={url}", "--webdav-vendor=owncloud", "--config=/dev/null")
    # A file is uploaded as soon as it is closed, so that little is lost with the container.
    cache = ("--vfs-cache-mode=writes", "--vfs-write-back=0s", "--dir-cache-time=5s")
    start(stack, "rclone", "mount", *remote, folder, *cache)


def main(command):
    with ExitStack() as stack:
        token = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "token"
        fetch_token(token)
        threading.Thread(target=keep_fresh, args=(token,), daemon=True).start()
        flags = ("--token-file", token, "--port", os.environ.get("FAIRKEEP_PROXY_PORT", "8080"))
        proxy = start(stack, "fairkeep", "proxy", *flags, stdout=subprocess.PIPE, text=True)
        # Its first line ends in the address at which it listens.
        api = proxy.stdout.readline().strip().rpartition(" ")[2] or sys.exit("The proxy did not start.")
        if shutil.which("rclone") and os.access("/dev/fuse", os.W_OK):
            for name, route in MOUNTS.items():
                mount(stack, Path.home() / name, api + route)
        else:
            print("Nothing is mounted, as rclone or FUSE is missing.", file=sys.stderr)
        notebook = start(stack, *command, env=os.environ | {"FAIRKEEP_API": api})
        signal.signal(signal.SIGTERM, lambda *_: notebook.terminate())
        return notebook.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

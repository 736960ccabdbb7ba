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
#: Docker kills a container ten seconds after it asks it to stop.
UPLOAD_SECONDS = 8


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


def await_uploads(cache):
    """rclone does not finish them when it is stopped. It marks their files in its cache."""
    deadline = time.monotonic() + UPLOAD_SECONDS
    while any(map(is_unsent, cache.glob("*/vfsMeta/**/*"))):
        if time.monotonic() > deadline:
            print("Some files were not uploaded.", file=sys.stderr)
            return
        time.sleep(0.1)


def is_unsent(note):
    try:
        return json.loads(note.read_bytes())["Dirty"]
    except OSError:  # A folder, or gone meanwhile.
        return False
    except ValueError:  # Half written.
        return True


def mount(stack, folder, url, cache):
    folder.mkdir(exist_ok=True)
    remote = (":webdav:", f"--webdav-url={url}", "--webdav-vendor=owncloud", "--config=/dev/null")
    # Soon, so that little is lost with the container. At 0s, rclone drops a file that is renamed once closed.
    timing = ("--vfs-write-back=1s", "--dir-cache-time=5s")
    rclone = start(
        stack, "rclone", "mount", *remote, folder, "--vfs-cache-mode=writes", f"--cache-dir={cache}", *timing
    )
    # What is written before that would be hidden under the mount, and never uploaded.
    while rclone.poll() is None and not folder.is_mount():
        time.sleep(0.05)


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
            cache = Path.home() / ".cache/fairkeep-mounts"
            for name, route in MOUNTS.items():
                mount(stack, Path.home() / name, api + route, cache / name)
            stack.callback(await_uploads, cache)
        else:
            print("Nothing is mounted, as rclone or FUSE is missing.", file=sys.stderr)
        notebook = start(stack, *command, env=os.environ | {"FAIRKEEP_API": api})
        signal.signal(signal.SIGTERM, lambda *_: notebook.terminate())
        return notebook.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""A client that costs little, since it shares the machine with the servers."""

import base64
import http.client
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

from tests.servers import PASSWORD


class Connection:
    def __init__(self, url, username="admin"):
        parts = urlsplit(url)
        self._prefix = parts.path
        self._connection = http.client.HTTPConnection("127.0.0.1", parts.port, timeout=3600)
        self._headers = {
            "Authorization": "Basic " + base64.b64encode(f"{username}:{PASSWORD}".encode()).decode()
        }

    def send(self, method, path, body=None, **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        self._connection.request(method, self._prefix + path, body, self._headers | named)
        response = self._connection.getresponse()
        answer = response.read()
        assert response.status < 300, (method, path, response.status, answer[:500])
        return answer


def side_by_side(url, clients, items, send):
    """Each client has a connection of its own, and calls `send(connection, item)` for its share."""

    def work(first):
        connection = Connection(url)
        for item in items[first::clients]:
            send(connection, item)

    with ThreadPoolExecutor(clients) as pool:
        list(pool.map(work, range(clients)))


def curl(*arguments):
    command = [
        "curl",
        "--silent",
        "--show-error",
        "--fail",
        "--output",
        "/dev/null",
        "--user",
        f"admin:{PASSWORD}",
    ]
    subprocess.run([*command, *map(str, arguments)], check=True)


def upload_files(connection, folder, files):
    parts = [b'--cut\r\nContent-Disposition: form-data; name="action"\r\n\r\nupload_files\r\n']
    parts += [
        b'--cut\r\nContent-Disposition: form-data; name="%s"; filename="f"\r\n\r\n%s\r\n'
        % (name.encode(), content)
        for name, content in files
    ]
    connection.send(
        "POST", folder, b"".join([*parts, b"--cut--\r\n"]), Content_Type="multipart/form-data; boundary=cut"
    )

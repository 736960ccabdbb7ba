"""Cookies that each hold one random secret."""

import re
import secrets

from api.http.requests import Request


def new_secret() -> str:
    return secrets.token_urlsafe(32)


class Cookie:
    def __init__(self, name: str, public_url: str) -> None:
        secure = public_url.startswith("https:")
        # A browser lets no other host of the domain set a cookie with this prefix.
        self._name = f"__Host-{name}" if secure else name
        self._attributes = "Path=/; HttpOnly; SameSite=Lax" + ("; Secure" if secure else "")
        self._pattern = re.compile(rf"(?:^|[;,]\s*){self._name}=([\w-]{{43}})(?![\w-])", re.ASCII)

    def read(self, request: Request) -> str | None:
        found = self._pattern.search(request.headers.get("cookie", ""))
        return found[1] if found else None

    def set(self, secret: str) -> dict[str, str]:
        return {"set-cookie": f"{self._name}={secret}; {self._attributes}"}

    def clear(self) -> dict[str, str]:
        return {"set-cookie": f"{self._name}=; Max-Age=0; {self._attributes}"}

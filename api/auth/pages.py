"""The plain pages for signing in and out."""

from html import escape

from api.http.replies import Reply

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · Fairkeep</title>
<main>
<h1>{title}</h1>
{alert}<form method="post" action="{action}">
{fields}<p><button>{title}</button></p>
</form>
</main>
</html>
"""
_FIELDS = """<input type="hidden" name="redirectUrl" value="{target}">
<p><label>Username <input name="username" value="{username}" autocomplete="username" required></label></p>
<p><label>Password
<input name="password" type="password" autocomplete="current-password" required></label></p>
"""


def sign_in(prefix: str, target: str, *, username: str = "", status: int = 200, alert: str = "") -> Reply:
    fields = _FIELDS.format(target=escape(target), username=escape(username))
    return _page(status, "Sign in", f"{prefix}/login", fields, alert)


def sign_out(prefix: str) -> Reply:
    return _page(200, "Sign out", f"{prefix}/logout", "", "")


def _page(status: int, title: str, action: str, fields: str, alert: str) -> Reply:
    alert = f'<p role="alert">{escape(alert)}</p>\n' if alert else ""
    text = _PAGE.format(title=title, action=escape(action), fields=fields, alert=alert)
    return Reply(status, {"content-type": "text/html; charset=utf-8"}, text.encode())

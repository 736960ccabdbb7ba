"""The pages for signing in and out."""

from api.http.replies import Reply
from api.http.requests import Request
from api.web.frame.rendering import render


def sign_in(
    call: Request, root: str, target: str, *, username: str = "", status: int = 200, alert: str = ""
) -> Reply:
    return render(
        call, root, "sign-in.html", status, {"target": target, "username": username, "alert": alert}
    )


def sign_out(call: Request, root: str) -> Reply:
    return render(call, root, "sign-out.html", 200, {})

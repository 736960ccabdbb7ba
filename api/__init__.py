"""The front door.

`service` holds the use cases and knows no HTTP. `rest`, `webdav` and `auth` translate to and from it,
with what they share in `http`. `app` joins them into one ASGI application.
"""

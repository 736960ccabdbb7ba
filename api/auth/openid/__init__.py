"""OpenID Connect: the only part of signing in that talks to another server."""

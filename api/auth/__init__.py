"""From a request's credentials to a visit by a known user."""

"""The extra storage over WebDAV, class 1: no locks, and no properties of the client's own."""

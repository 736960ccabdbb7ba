"""The parts of HTTP that the REST routes and WebDAV share."""

"""WebDAV, class 2.

WsgiDAV answers OPTIONS, GET and HEAD. Its handlers for the other methods reach a provider in several
steps and test conditions before them, where a request here is one commit with its conditions inside.
So those methods call the use cases directly, and listings are written straight from the catalog.
"""

"""The rules: events, errors, access, and the decisions that turn a request into events.

Nothing here does I/O. Decisions read the repository through the protocol in `state`.
"""

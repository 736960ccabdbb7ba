"""The search index in Tantivy: its upkeep by a follower, and queries on it.

The projector writes it, and each HTTP worker reads the same files. Queries are built from terms and never
parsed, so nothing that a user types is syntax.
"""

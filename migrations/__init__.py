"""Alembic migrations of all that cannot be rebuilt, run at start.

Projections are not migrated: each makes its own tables, and rebuilds when its version changes.
"""

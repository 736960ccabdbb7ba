"""Postgres: the embedded server, and bringing any database up to date."""

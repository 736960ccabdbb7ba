"""The views of `views.yaml` as tables in Postgres: their upkeep by a follower, and queries on them.

A view is one table with a row for each thing, and a join is a table of links. Rows and values carry their
audience, and a query names the audiences that its caller belongs to.
"""

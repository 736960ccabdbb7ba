"""From a file's bytes to a table, at a cost in memory and time that the file's size bounds."""

from vocab.tables.reading.headers import read

__all__ = ["read"]

"""Spreadsheets in and out: CSV, TSV and xlsx as people save them, and the values in their cells.

It knows the model's properties, but nothing of what is stored. Nothing here touches a disk.
"""

from vocab.tables.reading import read
from vocab.tables.table import Hints, Row, Table
from vocab.tables.writing import Cell, Format, write, write_csv, write_xlsx

__all__ = ["Cell", "Format", "Hints", "Row", "Table", "read", "write", "write_csv", "write_xlsx"]

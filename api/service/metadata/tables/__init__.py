"""Metadata as spreadsheets: one file, folder or shared entity a row, and one property a column.

An upload ends in the same write as a PATCH. A template shows only what its reader may read.
"""

"""Backups: a folder of plain files that holds the log, the blobs and the accounts."""

"""The truth: the log with its hash chain, the write transaction, and the blobs.

`outside` holds the little that is secret or meant to vanish, and so stays out of the log.
"""

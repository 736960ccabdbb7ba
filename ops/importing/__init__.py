"""Taking over a Fairspace or Metatree installation. It only ever reads the old one's files.

`sources` reads the old graph, `conversion` turns it into events, and `contents` checks and copies the blobs.
"""

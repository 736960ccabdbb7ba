"""Users, workspaces, the tree, versions and descriptions, at any position of the log.

`tables` defines the rows, `upkeep` changes them, `reader` and `subjects` answer questions.
"""

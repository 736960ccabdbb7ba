"""The pages for workspaces, the list of collections, and one's own account."""

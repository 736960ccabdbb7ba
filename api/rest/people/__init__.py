"""Users, their credentials, and workspaces."""

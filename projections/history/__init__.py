"""Questions about the past, answered from the catalog's closed rows and from the log itself."""

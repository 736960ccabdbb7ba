"""Questions in plain language. A reader turns one into a view with filters, or a search, which is run."""

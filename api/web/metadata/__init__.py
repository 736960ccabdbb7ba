"""Metadata cards and forms, and the pages of shared entities."""

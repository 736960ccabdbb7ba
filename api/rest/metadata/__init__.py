"""Metadata as RDF and as spreadsheets."""

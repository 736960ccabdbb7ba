"""Pages for finding data: views, text search, SPARQL and the model."""

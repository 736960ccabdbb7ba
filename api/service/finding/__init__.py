"""Views, search and SPARQL, as far as the caller may read."""

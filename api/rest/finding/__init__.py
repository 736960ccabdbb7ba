"""Views, search, SPARQL, and questions in plain language."""

"""The JSON and RDF routes, on Litestar: a module for each resource. They only translate."""

"""All metadata in Oxigraph, for SPARQL.

The projector writes the store (`store`), split by `audiences`, and publishes `checkpoints` of it. An
HTTP worker hands each query (`queries`) to a process of its own (`runner`), which it can kill.
"""

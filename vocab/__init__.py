"""The data model: RDF in and out, the system vocabulary, model folders and SHACL validation.

It imports only `domain`, and reads no files but its own and the model folder that it is given. Here a link
is always an IRI.
"""

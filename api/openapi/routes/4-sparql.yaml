title: SPARQL
description: SPARQL 1.1 queries over what the caller may read. They need the role `canQueryMetadata`.
routes:
  GET /api/rdf/query /api/rdf/sparql:
    summary: Run a query
    query:
      query!: [Neither updates nor `SERVICE` are offered., &query "SELECT ?s { ?s a <https://example.org/fairkeep/model#Subject> }"]
      format: &format [In place of `Accept`. It is also called `output`., [json, xml, csv, tsv, text, turtle, json-ld, nt]]
    replies: &results
      200:
        means: Also as XML, TSV, JSON-LD, N-Triples, N-Quads and RDF/XML.
        body:
          application/sparql-results+json:
            head: {vars~: [s]}
            results~: {bindings: [{s*: {type: uri, value: "https://example.org/s1"}}]}
          text/csv: "s\nhttps://example.org/s1\n"
          text/turtle: &graph <https://example.org/s1> a <https://example.org/fairkeep/model#Subject> .
          "*/*": &other The same in the format that was asked for
  POST /api/rdf/query /api/rdf/sparql /api/rdf/:
    summary: Run a query from the body
    query: {format: *format}
    body:
      application/sparql-query: *query
      application/x-www-form-urlencoded: {query: *query}
    replies: *results
  GET /api/rdf/ /api/rdf/data /api/rdf/get:
    summary: Download all statements
    query:
      query: [Run this instead., "DESCRIBE <https://example.org/s1>"]
      format: [In place of `Accept`., [turtle, json-ld, nt, xml]]
    replies:
      200: {means: Turtle unless another format is asked for., body: {text/turtle: *graph, "*/*": *other}}

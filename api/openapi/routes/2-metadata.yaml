title: Metadata
description: RDF that the model checks, and the same as spreadsheets. A write is all or nothing.
routes:
  GET /api/metadata/:
    summary: Read statements
    description: Give `subject`, `object` or both.
    query:
      subject: [An IRI., https://example.org/s1]
      predicate: [Only statements with this one., "http://www.w3.org/2000/01/rdf-schema#label"]
      object: [Only links to this IRI., https://example.org/fairkeep/terms/female]
      withValueProperties: [Add the labels and other important properties of what is linked., ""]
      includeObjectProperties: [The same., true]
    headers: &past
      As-Of: ["A position in the log, or an ISO time.", "4711"]
    replies:
      200:
        means: In the format that `Accept` asks for.
        body: &rdf
          text/turtle: |
            <https://example.org/s1> a <https://example.org/fairkeep/model#Subject> ;
                <http://www.w3.org/2000/01/rdf-schema#label> "S-001" .
          application/ld+json: {"@id*": "https://example.org/s1", "http://www.w3.org/2000/01/rdf-schema#label*": S-001}
          application/n-triples: |
            <https://example.org/s1> <http://www.w3.org/2000/01/rdf-schema#label> "S-001" .
  PUT /api/metadata/:
    summary: Add statements
    query: &dry {dryRun: &try [Judge it and store nothing., false]}
    body: *rdf
    replies: &done
      204: {means: Done.}
  PATCH /api/metadata/:
    summary: Replace the values of each subject and predicate
    description: The value `fs:nil` clears a property.
    query: *dry
    body: *rdf
    replies: *done
  DELETE /api/metadata/:
    summary: Remove statements, or mark an entity as deleted
    query:
      subject: [The entity. The body is then ignored., https://example.org/s1]
      dryRun: *try
    optional_body: true
    body: {text/turtle: '<https://example.org/s1> <http://www.w3.org/2000/01/rdf-schema#comment> "Withdrawn" .'}
    replies: *done
  POST /api/metadata/undelete:
    summary: Bring a deleted entity back
    query: {subject!: [Its IRI., https://example.org/s1], dryRun: *try}
    replies: *done
  GET /api/vocabulary/:
    summary: Read the model's shapes
    headers: *past
    replies:
      200:
        means: In the format that `Accept` asks for.
        body:
          text/turtle: &shape <https://example.org/fairkeep/model#Subject> <http://www.w3.org/ns/shacl#name> "Subject" .
          application/ld+json: {"@graph*": []}
          application/n-triples: *shape
  GET /api/catalog:
    summary: List the published collections in DCAT
    replies:
      200:
        means: In the format that `Accept` asks for.
        body:
          text/turtle: &catalog <https://example.org/api/catalog> <http://purl.org/dc/terms/title> "Published collections" .
          application/ld+json: {"@graph*": []}
          application/n-triples: *catalog
  GET /api/metadata/table:
    summary: Download a class's entities as a spreadsheet
    query:
      type!: &class [The class's IRI., "https://example.org/fairkeep/model#Subject"]
      format: ["`csv` unless given.", [csv, xlsx]]
    replies:
      200:
        means: A file that can be edited and sent back.
        body:
          text/csv: &table "Label\nS-002\n"
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: A workbook
  POST /api/metadata/table:
    summary: Make and change entities from a CSV file or a workbook
    query:
      type!: *class
      dryRun: *try
      sheet: [Of a workbook., Subjects]
      encoding: [Of a CSV file., windows-1252]
      dateOrder: [How to read 01/02/2020., [dmy, mdy]]
      decimal: [The decimal mark., [point, comma]]
    body: {text/csv: *table, multipart/form-data: {file: *table}}
    replies:
      200:
        means: What changed or would change.
        json:
          dryRun: false
          created: 1
          updated: 0
          unchanged: 0
          changes:
            - {row: 2, name: S-002, iri~: "https://example.org/s2", created: true, cells: [{column: Label, added: [S-002], removed: []}]}
          notes: []

title: Views and search
description: Tables to browse and filter, and search. All show only what the caller may read.
routes:
  GET /api/views/:
    summary: List the views and their columns
    replies:
      200:
        means: In the order of their tabs.
        json:
          views:
            - name: Subject
              title: Subjects
              columns: [{name: Subject_sex, title: Sex, type: Term, displayIndex: 1}]
              maxDisplayCount~: 10000
  POST /api/views/:
    summary: Read a page of a view
    description: >-
      A filter's `field` is a view, a column or `location`. It takes `values`, `prefix`, `min` and `max`, or
      `booleanValue`. Pages count from 1.
    struct: finding.views.PageRequest
    json:
      view: Subject
      filters: &filters [{field: Subject, prefix: S-}]
      sort: {field: Subject, descending: false}
      page: 1
      size: 20
      includeCounts: true
    replies:
      200:
        means: A row maps the names of columns to their values.
        json:
          rows: [{Subject*: [{label: S-001, value: "https://example.org/s1"}]}]
          hasNext: false
          timeout: false
          totalCount~: 1
          totalPages~: 1
  POST /api/views/count:
    summary: Count the matches
    struct: finding.views.Selection
    json: &selection {view: Subject, filters: *filters}
    replies:
      200: {means: At most the view's `maxDisplayCount`., json: {count: 1, timeout: false}}
  GET /api/views/facets:
    summary: List the values to filter by
    description: Needs the role `canViewPublicMetadata`.
    replies: &facets
      200:
        means: Terms have `values`. Numbers and dates have `min` and `max`.
        json:
          facets:
            - name: Subject_sex
              title: Sex
              type: Term
              values~: [{label: Female, value*: "https://example.org/fairkeep/terms/female", count~: 12}]
            - name: Sample_volume
              title: Volume (ml)
              type: Number
              min: 0.5
              max: 9
              count: 31
              histogram~: {start: 0.5, step: 0.5, counts: [3, 0, 12]}
  POST /api/views/facets:
    summary: Count one view's facets
    description: Each is counted under all filters but its own. With `of`, they are those of that joined view.
    struct: finding.views.FacetsRequest
    json: {view: Subject, filters: *filters, includeHistograms: true}
    replies: *facets
  POST /api/views/export:
    summary: Download all matches
    description: The `format` is `csv`, `xlsx` or `jsonl`.
    struct: finding.views.ExportRequest
    json: {view: Subject, filters: *filters, format: csv}
    replies:
      200: {means: The file., body: {"*/*": "IRI,Subject\nhttps://example.org/s1,S-001\n"}}
  POST /api/views/analysis-export:
    summary: Store all matches for a notebook
    description: As a CSV file in the caller's extra storage, in place of earlier exports.
    struct: finding.views.ExportRequest
    json: *selection
    replies:
      201: {means: Where it is., json: {path: /api/extra-storage/analysis-export/fairspace_export_1767323045678.csv}}
  POST /api/search/:
    summary: Search everything, best first
    struct: finding.search.RankedSearch
    json: {query: notes, page: 1, size: 20}
    replies:
      200:
        means: A highlight's parts are plain text.
        json:
          query: notes
          total: 1
          page: 1
          size: 20
          results:
            - <<: &result
                id: $URL/api/webdav/Trial/notes.md
                label~: notes.md
                type~: https://fairspace.nl/ontology#File
                comment~: From the first visit
              highlights: [{field: label, parts: [{text: notes, match: true}, {text: .md, match: false}]}]
  POST /api/search/files:
    summary: Find files and folders by name or description
    struct: finding.search.FileSearch
    json: {query: notes, parentIRI: $URL/api/webdav/Trial}
    replies:
      200: {means: At most 1000., json: {query: notes, results: [*result]}}
  POST /api/search/lookup:
    summary: Find things of one class by their label
    struct: finding.search.Lookup
    json: {query: notes, resourceType: "https://fairspace.nl/ontology#File"}
    replies:
      200: {means: At most 20., json: {query: notes, results: [*result]}}

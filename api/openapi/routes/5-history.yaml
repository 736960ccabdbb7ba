title: History
description: The events of the log, as far as the caller may see them.
routes:
  GET /api/history/:
    summary: List events, oldest first
    query:
      <<: &filters
        subject: ["An IRI, a path, or `urn:uuid:` and an event's `id`.", Trial/notes.md]
        actor: ["A user's IRI, id or username.", admin]
        since: [A position or a time., "2026-03-01"]
        until: [A position or a time., "4711"]
        after: [The last page's `next`., 0]
      limit: [100 unless given., 100]
    replies:
      200:
        means: More follow unless `next` is null.
        json:
          events:
            - position: 97
              time: "2026-03-01T11:58:02.113Z"
              actor~: &user http://localhost/iri/5f0c8e2a-63d4-4b7f-a1c9-0d2e7b4f6a38
              topic: file.created
              subject~: $URL/api/webdav/Trial/notes.md
              id: 9a41d7e0-8c35-4f62-b0a8-3e5c1f7d9b24
              summary: Jo created the file "/Trial/notes.md".
              data*: {parent: $URL/api/webdav/Trial, name: notes.md}
              hash: c2d7…
          next~: 97
  GET /api/history/stream:
    summary: Follow events as they happen
    query: *filters
    headers:
      Last-Event-ID: [Resume after this position., 96]
    replies:
      200:
        means: Server-sent events. They end only at `until`.
        body: {text/event-stream: "id: 97\ndata: {\"position\": 97, …}\n\n"}
  GET /api/history/access:
    summary: List who has or had access to a collection
    description: For auditors, admins and the collection's managers.
    query:
      subject!: [The collection's IRI., $URL/api/webdav/Trial]
    headers:
      As-Of: ["A position in the log, or an ISO time.", "4711"]
    replies:
      200:
        means: Each user with the grants that they have it through.
        json:
          subject: $URL/api/webdav/Trial
          position: 4711
          status: Active
          accessMode: Restricted
          ownedBy: &workspace http://localhost/iri/77b1c0de-1f0c-4a52-8d3e-5b9a6c2e4f10
          users: [{user: *user, username: jo, access: Write, through: [{grant: workspace, workspace~: *workspace, access: Write}]}]

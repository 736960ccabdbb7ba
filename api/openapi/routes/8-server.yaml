title: The server
description: Its limits, its health and its upkeep.
routes:
  GET /api/health/:
    summary: Ask whether the server is ready
    public: true
    replies:
      200:
        means: Ready. The status is `DEGRADED` if a scheduled job has failed.
        json: {status: UP, components: {viewDatabase: UP, graph: UP, search: UP}, failedJobs~: []}
      503: {means: A part is down., json: {status: DOWN, components*: {graph: DOWN}}}
  GET /api/metrics:
    summary: Read this machine's metrics
    description: For admins.
    replies:
      200: {means: In Prometheus's text format., body: {text/plain: fairkeep_log_position 4711.0}}
  GET /api/status:
    summary: Ask whether the caller's login still holds
    replies:
      200: {means: It does.}
  GET /api/config:
    summary: Read the limit on a file's size
    replies:
      200: {means: Without a limit it is 4096 TB., json: {maxFileSize: 2GB, maxFileSizeBytes: 2147483648}}
  GET /api/features/:
    summary: List the optional features that are on
    replies:
      200: {means: Their names., json: [ExtraStorage]}
  GET /api/openapi.json:
    summary: Download this description
    public: true
    replies:
      200: {means: OpenAPI 3.1., json: {openapi: 3.1.0, paths: {}}}
  GET /api/docs:
    summary: Browse this description
    public: true
    replies:
      200: {means: A page that loads nothing else., body: {text/html: <!doctype html>}}
  POST /api/maintenance/reindex:
    summary: Rebuild the views and the search index
    description: For admins. It is never needed, as both follow every write.
    replies: &started
      204: {means: Started. While other maintenance runs the answer is 409.}
  POST /api/maintenance/compact:
    summary: Compact the database, the graph and the index
    description: For admins.
    replies: *started
  GET POST /api/maintenance/status:
    summary: Ask whether maintenance is running
    description: For admins.
    replies:
      200: {means: "`active` or `inactive`.", body: {text/plain: inactive}}
  GET /api/maintenance/projections:
    summary: Read how far each projection is
    description: For admins.
    replies:
      200:
        means: The `lag` is in events.
        json:
          head: 4711
          projections:
            - name: graph
              status: UP
              position~: 4709
              lag: 2
              progress~: {done~: 120, total: 4000}
              lastError~: {message: The disk is full., time: "2026-03-01T12:00:00Z"}

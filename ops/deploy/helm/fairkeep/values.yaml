# Build it from ops/deploy/Dockerfile and push it to a registry of your own.
image:
  repository: fairkeep
  # The chart's appVersion if empty.
  tag: ""
  pullSecrets: []

# More than one needs a database URL and an S3 bucket.
replicas: 1

# Any of docs/settings.md but the secrets. public-url is required.
settings:
  public-url: ""
  workers: 2
  log-format: json
  log-requests: true

# The Secret whose keys become variables: FAIRKEEP_ADMIN_PASSWORD, and as needed FAIRKEEP_DATABASE_URL,
# FAIRKEEP_S3_ACCESS_KEY, FAIRKEEP_S3_SECRET_KEY and FAIRKEEP_OIDC_CLIENT_SECRET.
existingSecret: ""
# Or have the chart make it, from settings by name. admin-password is then required.
secrets: {}

model:
  # A ConfigMap with vocabulary.ttl and, optionally, views.yaml and taxonomies.ttl.
  existingConfigMap: ""
  # Or their text: --set-file model.vocabulary=vocabulary.ttl. With neither, the stored model stays.
  vocabulary: ""
  views: ""
  taxonomies: ""

# Each pod's own: its graph, search index and audit log, and also Postgres and the blobs unless they are elsewhere.
volume:
  size: 20Gi
  storageClass: ""

ingress:
  enabled: false
  className: ""
  annotations: {}
  tlsSecret: ""

resources:
  requests: {cpu: "1", memory: 2Gi}

serviceAccountName: ""
podAnnotations:
  prometheus.io/scrape: "true"
  prometheus.io/port: "8091"
nodeSelector: {}
tolerations: []
affinity: {}
# For a folder of backups, or a private certificate authority.
extraVolumes: []
extraVolumeMounts: []

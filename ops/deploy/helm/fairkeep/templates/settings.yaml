{{- $_ := required "settings.public-url is required" (get .Values.settings "public-url") }}
{{- if gt (int .Values.replicas) 1 }}
{{- if not (and (hasPrefix "s3://" (get .Values.settings "blobs")) (or .Values.existingSecret (get .Values.secrets "database-url"))) }}
{{- fail "Several replicas need secrets.database-url and an s3:// URL in settings.blobs, or each would be a repository of its own" }}
{{- end }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "fairkeep.name" . }}
  labels: {{- include "fairkeep.labels" . | nindent 4 }}
data: {{- include "fairkeep.variables" .Values.settings | trim | nindent 2 }}
{{- if not .Values.existingSecret }}
{{- $_ := required "Give existingSecret or secrets.admin-password: a generated password would land in the pod's log" (get .Values.secrets "admin-password") }}
---
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "fairkeep.name" . }}
  labels: {{- include "fairkeep.labels" . | nindent 4 }}
stringData: {{- include "fairkeep.variables" .Values.secrets | trim | nindent 2 }}
{{- end }}

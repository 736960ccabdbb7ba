{{- if and .Values.model.vocabulary (not .Values.model.existingConfigMap) }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "fairkeep.name" . }}-model
  labels: {{- include "fairkeep.labels" . | nindent 4 }}
data:
  vocabulary.ttl: {{ toJson .Values.model.vocabulary }}
  {{- with .Values.model.views }}
  views.yaml: {{ toJson . }}
  {{- end }}
  {{- with .Values.model.taxonomies }}
  taxonomies.ttl: {{ toJson . }}
  {{- end }}
{{- end }}

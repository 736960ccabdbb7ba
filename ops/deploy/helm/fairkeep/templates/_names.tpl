{{- define "fairkeep.name" -}}
{{- ternary .Release.Name (printf "%s-fairkeep" .Release.Name) (contains "fairkeep" .Release.Name) | trunc 50 | trimSuffix "-" -}}
{{- end -}}

{{- define "fairkeep.selector" -}}
app.kubernetes.io/name: fairkeep
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "fairkeep.labels" -}}
{{ include "fairkeep.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{/* Settings as variables. JSON keeps a large number out of exponent form. */}}
{{- define "fairkeep.variables" -}}
{{- range $name, $value := . }}
{{- if kindIs "slice" $value }}{{ $value = join "," $value }}{{ end }}
FAIRKEEP_{{ $name | upper | replace "-" "_" }}: {{ ternary $value (toJson $value) (kindIs "string" $value) | quote }}
{{- end }}
{{- end -}}

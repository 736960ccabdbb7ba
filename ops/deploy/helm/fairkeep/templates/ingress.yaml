{{- if .Values.ingress.enabled }}
{{- $host := get .Values.settings "public-url" | urlParse | pluck "hostname" | first }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: {{ include "fairkeep.name" . }}
  labels: {{- include "fairkeep.labels" . | nindent 4 }}
  annotations: {{- toYaml .Values.ingress.annotations | nindent 4 }}
spec:
  {{- with .Values.ingress.className }}
  ingressClassName: {{ . }}
  {{- end }}
  {{- with .Values.ingress.tlsSecret }}
  tls:
    - {hosts: [{{ quote $host }}], secretName: {{ quote . }}}
  {{- end }}
  rules:
    - host: {{ quote $host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: {{ include "fairkeep.name" . }}, port: {name: http}}
{{- end }}

apiVersion: v1
kind: Service
metadata:
  name: {{ include "fairkeep.name" . }}
  labels: {{- include "fairkeep.labels" . | nindent 4 }}
spec:
  selector: {{- include "fairkeep.selector" . | nindent 4 }}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "fairkeep.name" . }}-pods
  labels: {{- include "fairkeep.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "fairkeep.selector" . | nindent 4 }}
  ports:
    - {name: monitor, port: 8091, targetPort: monitor}

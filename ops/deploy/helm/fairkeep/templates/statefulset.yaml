{{- $name := include "fairkeep.name" . }}
{{- $model := .Values.model.existingConfigMap | default (and .Values.model.vocabulary (printf "%s-model" $name)) }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
  labels: {{- include "fairkeep.labels" . | nindent 4 }}
spec:
  serviceName: {{ $name }}-pods
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- include "fairkeep.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "fairkeep.labels" . | nindent 8 }}
      annotations:
        # These are read at the start, so a change must restart the pods.
        checksum/settings: {{ list .Values.settings .Values.secrets .Values.model | toJson | sha256sum }}
        {{- with .Values.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      # A Service named fairkeep would otherwise set the variable of our port to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      {{- with .Values.serviceAccountName }}
      serviceAccountName: {{ . }}
      {{- end }}
      imagePullSecrets: {{ toJson .Values.image.pullSecrets }}
      nodeSelector: {{ toJson .Values.nodeSelector }}
      tolerations: {{ toJson .Values.tolerations }}
      affinity: {{ toJson .Values.affinity }}
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        # Opening every file to the group at each start would make the embedded Postgres refuse its folder.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: fairkeep
          image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion | toString) | quote }}
          envFrom:
            - configMapRef: {name: {{ $name }}}
            - secretRef: {name: {{ .Values.existingSecret | default $name }}}
          env:
            - {name: FAIRKEEP_PORT, value: "8080"}
            - {name: FAIRKEEP_MONITOR_PORT, value: "8091"}
            - {name: FAIRKEEP_MONITOR_HOST, value: 0.0.0.0}
            {{- if $model }}
            - {name: FAIRKEEP_MODEL, value: /etc/fairkeep/model}
            {{- end }}
          ports:
            - {name: http, containerPort: 8080}
            - {name: monitor, containerPort: 8091}
          # The monitor port answers during a migration or rebuild of any length.
          startupProbe:
            httpGet: {path: /liveness, port: monitor}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /liveness, port: monitor}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readiness, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # Until the load balancer has heard that this pod is leaving.
            preStop:
              exec: {command: [sleep, "5"]}
          resources: {{ toJson .Values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/fairkeep}
            - {name: tmp, mountPath: /tmp}
            {{- if $model }}
            - {name: model, mountPath: /etc/fairkeep/model, readOnly: true}
            {{- end }}
            {{- with .Values.extraVolumeMounts }}{{ toYaml . | nindent 12 }}{{ end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- if $model }}
        - {name: model, configMap: {name: {{ $model }}}}
        {{- end }}
        {{- with .Values.extraVolumes }}{{ toYaml . | nindent 8 }}{{ end }}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.volume.storageClass }}
        storageClassName: {{ . }}
        {{- end }}
        resources:
          requests: {storage: {{ .Values.volume.size }}}

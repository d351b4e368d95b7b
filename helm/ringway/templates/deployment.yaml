{{- include "ringway.check" . -}}
{{- $fileStore := eq .Values.store.type "file" -}}
{{- $carried := include "ringway.carriedReplicas" . -}}
{{- $annotations := empty $carried | ternary dict (dict "ringway.dev/replicas" "carried") -}}
apiVersion: apps/v1
kind: Deployment
{{ include "ringway.metadata" (dict "root" . "annotations" $annotations) }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ int .Values.replicaCount }}
  {{- else if $carried }}
  replicas: {{ $carried }}
  {{- end }}
  minReadySeconds: {{ int .Values.minReadySeconds }}
  revisionHistoryLimit: {{ int .Values.revisionHistoryLimit }}
  {{- /* With the file store, a surge pod would be a second writer of the file. */}}
  {{- if or $fileStore (eq .Values.updateStrategy.type "Recreate") }}
  strategy:
    type: Recreate
  {{- else }}
  strategy: {{- toYaml .Values.updateStrategy | nindent 4 }}
  {{- end }}
  selector:
    matchLabels: {{- include "ringway.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "ringway.labels" (dict "root" . "labels" .Values.podLabels) | nindent 8 }}
      {{- $checksum := dict "checksum/config" (include "ringway.settingsThatRoll" . | sha256sum) }}
      annotations: {{- merge $checksum .Values.podAnnotations | toYaml | nindent 8 }}
    spec:
      serviceAccountName: {{ include "ringway.serviceAccount" . | quote }}
      automountServiceAccountToken: {{ include "ringway.usesApi" . | empty | not }}
      {{- /* A Service named server would otherwise set SERVER_PORT, which Spring reads. */}}
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ int .Values.terminationGracePeriodSeconds }}
      {{- /* As a subchart, Helm may hand a null on in place of dropping its key. */}}
      {{- $podSecurity := .Values.podSecurityContext | default dict | deepCopy }}
      {{- include "ringway.dropNulls" $podSecurity }}
      {{- with $podSecurity }}
      securityContext: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- with .Values.topologySpreadConstraints }}
      topologySpreadConstraints:
        {{- $ours := dict "matchLabels" (include "ringway.selector" $ | fromYaml) }}
        {{- range . }}
        - {{ set (deepCopy .) "labelSelector" (.labelSelector | default $ours) | toYaml | indent 10 | trim }}
        {{- end }}
      {{- end }}
      containers:
        - name: ringway
          {{- with .Values.image }}
          {{- if .digest }}
          image: {{ printf "%s@%s" .repository .digest | quote }}
          {{- else }}
          image: {{ printf "%s:%s" .repository (.tag | default $.Chart.AppVersion | toJson | trimAll "\"") | quote }}
          {{- end }}
          imagePullPolicy: {{ .pullPolicy }}
          {{- end }}
          ports:
            - name: traffic
              containerPort: {{ int .Values.containerPorts.traffic }}
            - name: admin
              containerPort: {{ int .Values.containerPorts.admin }}
            {{- if (.Values.plainPort).enabled }}
            - name: plain
              containerPort: {{ int .Values.plainPort.containerPort }}
            {{- end }}
          env:
            - name: SPRING_CONFIG_ADDITIONALLOCATION
              value: /etc/ringway/config/application.yaml
            {{- with .Values.jvmOptions }}
            - name: JDK_JAVA_OPTIONS
              value: {{ join " " . | quote }}
            {{- end }}
            {{- if and (eq .Values.store.type "redis") .Values.store.redis.existingSecret }}
            - name: SPRING_DATA_REDIS_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: {{ .Values.store.redis.existingSecret | quote }}
                  key: {{ .Values.store.redis.existingSecretKey | quote }}
            {{- end }}
            {{- with .Values.extraEnvs }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- range $field := list "startupProbe" "livenessProbe" "readinessProbe" "resources" "securityContext" }}
          {{- with get $.Values $field }}
          {{- dict $field . | toYaml | nindent 10 }}
          {{- end }}
          {{- end }}
          {{- with int .Values.shutdown.preStopSeconds }}
          lifecycle:
            preStop:
              exec:
                command: [sleep, "{{ . }}"]
          {{- end }}
          {{- /* Whole folders, since a file mounted by subPath never sees its Secret change. */}}
          volumeMounts:
            - {name: config, mountPath: /etc/ringway/config, readOnly: true}
            - {name: admin, mountPath: /etc/ringway/admin, readOnly: true}
            {{- /* Netty unpacks its native library here. */}}
            - {name: tmp, mountPath: /tmp}
            {{- if .Values.tls.existingSecret }}
            - {name: tls, mountPath: /etc/ringway/tls, readOnly: true}
            {{- end }}
            {{- if $fileStore }}
            - {name: data, mountPath: /app/data}
            {{- end }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - name: config
          configMap:
            name: {{ include "ringway.fullname" . | quote }}
        - name: admin
          secret:
            secretName: {{ include "ringway.tokenSecret" . | quote }}
            items:
              - key: {{ .Values.admin.existingSecretKey | quote }}
                path: token
        - name: tmp
          emptyDir: {}
        {{- with .Values.tls.existingSecret }}
        - name: tls
          secret:
            secretName: {{ quote . }}
        {{- end }}
        {{- if $fileStore }}
        - name: data
          persistentVolumeClaim:
            claimName: {{ .Values.store.file.existingClaim | quote }}
        {{- end }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}

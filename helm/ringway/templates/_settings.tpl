{{/* Takes a map, and drops its nulls at any depth. In Helm they unset; Spring would read empty text. */}}
{{- define "ringway.dropNulls" -}}
{{- range $key, $value := . }}
{{- if kindIs "invalid" $value }}
{{- $_ := unset $ $key }}
{{- else if kindIs "map" $value }}
{{- include "ringway.dropNulls" $value }}
{{- end }}
{{- end }}
{{- end }}

{{/* The gateway's application.yaml. toYaml keeps whole numbers whole, which printing them does not. */}}
{{- define "ringway.settings" -}}
{{- $given := pick .Values "pools" "config" | deepCopy }}
{{- include "ringway.dropNulls" $given -}}
server.port: {{ int .Values.containerPorts.traffic }}
management.server.port: {{ int .Values.containerPorts.admin }}
management.server.address: 0.0.0.0
ringway.admin.token-file: /etc/ringway/admin/token
ringway.timeouts.shutdown: {{ int .Values.shutdown.drainSeconds }}s
ringway.store.type: {{ .Values.store.type }}
{{- if eq .Values.store.type "kubernetes" }}
ringway.store.kubernetes.name: {{ include "ringway.stateName" . | quote }}
ringway.store.kubernetes.namespace: {{ .Release.Namespace | quote }}
{{- else if eq .Values.store.type "file" }}
ringway.store.file.path: /app/data/ringway-state.json
{{- else }}
{{- with .Values.store.redis }}
ringway.store.redis.prefix: {{ .prefix | default (printf "%s:%s" $.Release.Namespace (include "ringway.fullname" $)) | quote }}
{{- if .host }}
spring.data.redis.host: {{ .host | quote }}
spring.data.redis.port: {{ int .port }}
{{- end }}
{{- end }}
{{- end }}
{{- if .Values.tls.existingSecret }}
server.ssl.bundle: traffic
spring.ssl.bundle.pem.traffic:
  reload-on-update: true
  keystore:
    certificate: /etc/ringway/tls/tls.crt
    private-key: /etc/ringway/tls/tls.key
{{- end }}
{{- if (.Values.plainPort).enabled }}
ringway.plain-port.port: {{ int .Values.plainPort.containerPort }}
ringway.plain-port.redirect-port: {{ .Values.plainPort.redirectPort | default (include "ringway.servicePort" .) | int }}
{{- end }}
{{- with .Values.trustedProxies }}
ringway.trusted-proxies: {{ toJson . }}
{{- end }}
{{- if .Values.proxyProtocol }}
ringway.proxy-protocol: true
{{- end }}
{{- if .Values.watchSettings }}
ringway.watch-settings: true
{{- end }}
{{- with $given.pools }}
ringway.pools: {{- toYaml . | nindent 2 }}
{{- end }}
{{- with .Values.routes }}
spring.cloud.gateway.server.webflux.routes: {{- toYaml . | nindent 2 }}
{{- end }}
{{- with $given.config }}
---
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* The settings whose change replaces the pods. All of config is among them, since any of it may need a restart. */}}
{{- define "ringway.settingsThatRoll" -}}
{{- $values := .Values }}
{{- if .Values.watchSettings }}
{{- $values = omit .Values "pools" "routes" "trustedProxies" }}
{{- end }}
{{- include "ringway.settings" (dict "Values" $values "Release" .Release "Chart" .Chart) }}
{{- end }}

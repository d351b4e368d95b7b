{{- $policy := .Values.networkPolicy }}
{{- if $policy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "ringway.metadata" (dict "root" .) }}
spec:
  podSelector:
    matchLabels: {{- include "ringway.selector" . | nindent 6 }}
  policyTypes: [Ingress{{ if $policy.egress }}, Egress{{ end }}]
  ingress:
    - ports:
        - port: {{ int .Values.containerPorts.traffic }}
        {{- if (.Values.plainPort).enabled }}
        - port: {{ int .Values.plainPort.containerPort }}
        {{- end }}
      {{- with $policy.trafficFrom }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- /* A rule with an empty from would admit everyone. */}}
    {{- with $policy.adminFrom }}
    - ports:
        - port: {{ int $.Values.containerPorts.admin }}
      from: {{- toYaml . | nindent 8 }}
    {{- end }}
  {{- with $policy.egress }}
  egress: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}

{{- $service := .Values.service -}}
{{- $labels := dict "app.kubernetes.io/component" "traffic" -}}
apiVersion: v1
kind: Service
{{ include "ringway.metadata" (dict "root" . "labels" $labels "annotations" $service.annotations) }}
spec:
  type: {{ $service.type }}
  {{- range $field := list "externalTrafficPolicy" "loadBalancerClass" "loadBalancerSourceRanges" "ipFamilyPolicy" }}
  {{- with get $service $field }}
  {{- dict $field . | toYaml | nindent 2 }}
  {{- end }}
  {{- end }}
  selector: {{- include "ringway.selector" . | nindent 4 }}
  ports:
    - name: {{ include "ringway.scheme" . }}
      port: {{ include "ringway.servicePort" . }}
      targetPort: traffic
      {{- with $service.nodePort }}
      nodePort: {{ int . }}
      {{- end }}
    {{- if (.Values.plainPort).enabled }}
    - name: http-plain
      port: {{ int .Values.plainPort.servicePort }}
      targetPort: plain
      {{- with .Values.plainPort.nodePort }}
      nodePort: {{ int . }}
      {{- end }}
    {{- end }}

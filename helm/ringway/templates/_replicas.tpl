{{/*
Under autoscaling, the count that the manifest must state, or nothing if it can leave it out.

Helm deletes a field that the last manifest had and this one lacks, and Kubernetes then sets replicas
to 1. So a release that once stated a count goes on stating the live one, and an annotation says so.
The others state none, which also keeps a rollback from touching it.
*/}}
{{- define "ringway.carriedReplicas" -}}
{{- if .Values.autoscaling.enabled }}
{{- $name := include "ringway.fullname" . }}
{{- with lookup "apps/v1" "Deployment" .Release.Namespace $name }}
{{- if not (lookup "autoscaling/v2" "HorizontalPodAutoscaler" $.Release.Namespace $name) }}
{{- /* An autoscaler leaves a count of 0 alone. */}}
{{- max .spec.replicas $.Values.autoscaling.minReplicas }}
{{- else if dig "metadata" "annotations" "ringway.dev/replicas" "" . }}
{{- int .spec.replicas }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

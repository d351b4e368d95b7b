{{/*
Takes name and value, and gives a line "name=value" for each setting below. Spring reads one setting
under many spellings, nested or dotted, so names are put in lower case without '-' and '_'.
*/}}
{{- define "ringway.flatten" -}}
{{- if kindIs "map" .value }}
{{- range $key, $value := .value }}
{{- include "ringway.flatten" (dict "name" (printf "%s.%s" $.name $key) "value" $value) }}
{{- end }}
{{- else if not (kindIs "invalid" .value) }}
{{ regexReplaceAll "[-_]" .name "" | lower | trimPrefix "." }}={{ toJson .value | trimAll "\"" }}
{{- end }}
{{- end }}

{{/* The settings in config and extraEnvs, flattened. */}}
{{- define "ringway.otherSettings" -}}
{{- include "ringway.flatten" (dict "name" "" "value" .Values.config) }}
{{- range .Values.extraEnvs }}
{{ .name | lower | replace "_" "." | replace "-" "" }}=
{{- end }}
{{- end }}

{{/* Not empty if several replicas may run. */}}
{{- define "ringway.several" -}}
{{- if .Values.autoscaling.enabled }}autoscaling is enabled
{{- else if gt (int .Values.replicaCount) 1 }}replicaCount is {{ int .Values.replicaCount }}
{{- end }}
{{- end }}

{{/* Takes pools and group, and names the pools that have a setting in that group, separated by commas. */}}
{{- define "ringway.poolsWith" -}}
{{- $names := list }}
{{- range $name, $pool := .pools }}
{{- if include "ringway.flatten" (dict "name" "" "value" $pool) | contains (printf "\n%s." $.group) }}
{{- $names = append $names $name }}
{{- end }}
{{- end }}
{{- join ", " $names }}
{{- end }}

{{/* The namespaces of the discovered Services, as a JSON list. */}}
{{- define "ringway.discoveryNamespaces" -}}
{{- $found := list }}
{{- range .Values.pools }}
{{- $settings := include "ringway.flatten" (dict "name" "" "value" .) }}
{{- if contains "\ndiscovery.kubernetes." $settings }}
{{- $named := regexFind "\ndiscovery\\.kubernetes\\.namespace=.*" $settings | splitList "=" | last | trim }}
{{- $found = append $found ($named | default $.Release.Namespace) }}
{{- end }}
{{- end }}
{{- uniq $found | toJson }}
{{- end }}

{{/* Not empty if the gateway calls the Kubernetes API. */}}
{{- define "ringway.usesApi" -}}
{{- if or (eq .Values.store.type "kubernetes") (include "ringway.discoveryNamespaces" . | fromJsonArray) }}true{{ end }}
{{- end }}

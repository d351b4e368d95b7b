{{/* Refuses values that are well formed one by one, but cannot work together. */}}
{{- define "ringway.check" -}}
{{- $store := .Values.store }}
{{- $several := include "ringway.several" . }}
{{- $other := include "ringway.otherSettings" . }}

{{- if and $several (eq $store.type "file") }}
{{- fail (printf "store.type is file, but %s: each replica would keep its own edits. Use the kubernetes or redis store, or one replica" $several) }}
{{- end }}

{{- /* By now Helm has read 010 as 8, no as false and 1.10 as 1.1, and what was typed is lost. */}}
{{- range $name, $pool := .Values.pools }}
{{- range $list, $fields := dict "backends" (list "id") "key" (list "match" "separator") }}
{{- $entries := get ($pool | default dict) $list }}
{{- range $index, $entry := kindIs "slice" $entries | ternary $entries list }}
{{- range $field := kindIs "map" $entry | ternary $fields list }}
{{- $value := get $entry $field }}
{{- if not (or (kindIs "string" $value) (kindIs "invalid" $value)) }}
{{- fail (printf "pools.%s.%s[%d].%s reached the chart as %v, which may not be what you typed: YAML reads 010 as 8 and no as false. Put it in quotes, or use --set-string" $name $list $index $field $value) }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{- $pinned := include "ringway.poolsWith" (dict "pools" .Values.pools "group" "affinity") }}
{{- if and $several $pinned (ne $store.type "redis") }}
{{- fail (printf "affinity is set on the pool %s, but %s and store.type is %s: replicas share pins only through Redis. Use the redis store, or one replica" $pinned $several $store.type) }}
{{- end }}

{{- $rebalanced := include "ringway.poolsWith" (dict "pools" .Values.pools "group" "rebalance") }}
{{- if and $rebalanced (eq $store.type "kubernetes") }}
{{- fail (printf "rebalance is set on the pool %s, but store.type is kubernetes: a ConfigMap cannot share the replicas' counts cheaply. Use the redis store, or the rebalance call, which works on any store" $rebalanced) }}
{{- end }}

{{- if and (eq $store.type "file") (not $store.file.existingClaim) }}
{{- fail "store.type is file, but store.file.existingClaim is empty: edits would be lost with the pod. Name a PersistentVolumeClaim" }}
{{- end }}

{{- $redisElsewhere := regexMatch "\nspring\\.data\\.redis\\.(host|url|sentinel|cluster)[.=]" $other }}
{{- if and (eq $store.type "redis") (not $store.redis.host) (not $redisElsewhere) }}
{{- fail "store.type is redis, but store.redis.host is empty. Set it, or sentinel or cluster under config.spring.data.redis" }}
{{- end }}
{{- if and (eq $store.type "redis") $store.redis.existingSecret (regexMatch "\nspring\\.data\\.redis\\.url=[^\n]*[^:\n]@" $other) }}
{{- fail "store.redis.existingSecret is set, but config.spring.data.redis.url has a password of its own, which would win. Take it out of the url" }}
{{- end }}
{{- if and $store.redis.host (ne $store.type "redis") }}
{{- fail (printf "store.redis.host is set, but store.type is %s; expected redis" $store.type) }}
{{- end }}

{{- if eq (include "ringway.stateName" .) (include "ringway.fullname" .) }}
{{- fail "store.kubernetes.name is that of the chart's own ConfigMap, which an upgrade replaces. Choose another name" }}
{{- end }}

{{- $needed := add .Values.shutdown.preStopSeconds .Values.shutdown.drainSeconds 5 }}
{{- if lt (int64 .Values.terminationGracePeriodSeconds) $needed }}
{{- fail (printf "terminationGracePeriodSeconds is %d; expected at least %d, which is shutdown.preStopSeconds, shutdown.drainSeconds and 5 to exit" (int .Values.terminationGracePeriodSeconds) $needed) }}
{{- end }}

{{- with .Values.autoscaling }}
{{- if and .enabled (gt (int .minReplicas) (int .maxReplicas)) }}
{{- fail (printf "autoscaling.minReplicas is %d; expected no more than maxReplicas, %d" (int .minReplicas) (int .maxReplicas)) }}
{{- end }}
{{- if and .enabled (not (($.Values.resources).requests).cpu) (not (($.Values.resources).limits).cpu) }}
{{- fail "autoscaling is enabled, but resources.requests.cpu is not set, and the target is a percentage of it" }}
{{- end }}
{{- end }}

{{- $trustedElsewhere := regexMatch "\nringway\\.trusted\\.?proxies[.=\\[]" $other }}
{{- if and .Values.trustedProxies $trustedElsewhere }}
{{- fail "trustedProxies is set, and so is ringway.trusted-proxies in config or extraEnvs. Keep one" }}
{{- end }}
{{- if and .Values.proxyProtocol (not .Values.trustedProxies) (not $trustedElsewhere) }}
{{- fail "proxyProtocol is true, but trustedProxies is empty. Name the load balancer's addresses" }}
{{- end }}

{{- if and .Values.watchSettings (regexMatch "\nringway\\.watch\\.?settings=" $other) }}
{{- fail "watchSettings is true, and ringway.watch-settings is set in config or extraEnvs, which would win. Keep one" }}
{{- end }}

{{- if eq (int .Values.containerPorts.traffic) (int .Values.containerPorts.admin) }}
{{- fail "containerPorts.traffic and containerPorts.admin are the same; expected two ports" }}
{{- end }}

{{- if and .Values.service.nodePort (eq .Values.service.type "ClusterIP") }}
{{- fail "service.nodePort is set, but service.type is ClusterIP; expected NodePort or LoadBalancer" }}
{{- end }}

{{- if regexMatch "\nringway\\.plain\\.?port[.=]" $other }}
{{- fail "ringway.plain-port is set in config or extraEnvs, where no Service would expose it. Use the value plainPort" }}
{{- end }}
{{- if (.Values.plainPort).enabled }}
{{- $plain := .Values.plainPort }}
{{- if not (or .Values.tls.existingSecret (contains "\nserver.ssl." $other)) }}
{{- fail "plainPort is enabled, but there is no TLS to redirect to. Set tls.existingSecret" }}
{{- end }}
{{- range $name, $port := .Values.containerPorts }}
{{- if eq (int $port) (int $plain.containerPort) }}
{{- fail (printf "plainPort.containerPort and containerPorts.%s are the same; expected two ports" $name) }}
{{- end }}
{{- end }}
{{- if eq (int $plain.servicePort) (include "ringway.servicePort" . | int) }}
{{- fail (printf "plainPort.servicePort and service.port are both %d; expected two ports" (int $plain.servicePort)) }}
{{- end }}
{{- if and $plain.nodePort (eq .Values.service.type "ClusterIP") }}
{{- fail "plainPort.nodePort is set, but service.type is ClusterIP; expected NodePort or LoadBalancer" }}
{{- end }}
{{- if and $plain.nodePort (eq (int $plain.nodePort) (int .Values.service.nodePort)) }}
{{- fail "plainPort.nodePort and service.nodePort are the same; expected two ports" }}
{{- end }}
{{- end }}

{{- if and (not .Values.serviceAccount.create) (not .Values.serviceAccount.name) }}
{{- fail "serviceAccount.create is false, but serviceAccount.name is empty. Name the account to run as" }}
{{- end }}

{{- if and .Values.metrics.prometheusRule.enabled (not .Values.metrics.serviceMonitor.enabled) }}
{{- fail "metrics.prometheusRule is enabled without metrics.serviceMonitor, whose labels the alerts select. Enable both" }}
{{- end }}

{{- /* The checks above, the Roles, the probes and the mounts are all made from these values. */}}
{{- $owners := dict
  "ringway.pools" "pools"
  "spring.cloud.gateway.server.webflux.routes" "routes"
  "ringway.store.type" "store.type"
  "ringway.store.file" "store.file"
  "ringway.store.redis" "store.redis"
  "ringway.store.kubernetes" "store.kubernetes"
  "ringway.admin" "admin.existingSecret"
  "ringway.timeouts.shutdown" "shutdown.drainSeconds"
  "server.port" "containerPorts.traffic"
  "management.server.port" "containerPorts.admin"
  "management.server.address" "networkPolicy.adminFrom" }}
{{- range $setting, $value := $owners }}
{{- if regexMatch (printf "\n%s[.=\\[]" (regexQuoteMeta $setting)) $other }}
{{- fail (printf "%s is set in config or extraEnvs, but the chart sets it. Use the value %s" $setting $value) }}
{{- end }}
{{- end }}
{{- end }}

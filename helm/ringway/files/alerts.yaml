# A Prometheus rule file. The replicas of one fleet are those that share namespace and job.
# The chart replaces each job=~".+" with the labels of its release.
groups:
  - name: ringway
    rules:
      - alert: RingwayReplicasDisagree
        expr: |
          count by (namespace, job, pool) (
            count_values by (namespace, job, pool) ("fingerprint", ringway_pool_fingerprint{job=~".+"})
          ) > 1
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Replicas place the keys of pool {{ $labels.pool }} in {{ $value }} different ways.
          description: Look for a stuck rollout, or a replica that cannot reach the store or discovery.

      # A drained backend has no share, and may be stopped.
      - alert: RingwayBackendDown
        expr: |
          count by (namespace, job, pool, backend) (
            ringway_backend_healthy{job=~".+"} == 0 and ringway_backend_share{job=~".+"} > 0
          )
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: Backend {{ $labels.backend }} of pool {{ $labels.pool }} is down on {{ $value }} replica(s).
          description: Its keys go to their fallbacks. Repair it, drain it or remove it.

      # Starts from the fingerprint, since a pool without backends has no backend series.
      - alert: RingwayPoolEmpty
        expr: |
          count by (namespace, job, pool) (
            ringway_pool_fingerprint{job=~".+"}
            unless ignoring (backend)
            (ringway_backend_healthy{job=~".+"} == 1 and ringway_backend_share{job=~".+"} > 0)
          )
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: Pool {{ $labels.pool }} has no active, healthy backend on {{ $value }} replica(s).
          description: Check its discovery, and whether all its backends are draining or down.

      # Below 5 requests a second, chance alone can skew a backend.
      - alert: RingwayTrafficSkew
        expr: |
          (sum by (namespace, job, pool, backend) (rate(ringway_backend_requests_total{job=~".+"}[5m])) > 5)
          / ignoring (backend) group_left ()
          sum by (namespace, job, pool) (rate(ringway_backend_requests_total{job=~".+"}[5m]))
          /
          (avg by (namespace, job, pool, backend) (ringway_backend_share{job=~".+"}) > 0)
          > 1.5
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Backend {{ $labels.backend }} of pool {{ $labels.pool }} takes {{ printf "%.1f" $value }} times its share of the traffic.
          description: Look for a hot key in the admin API's hot-keys, and consider a load-bound.

      - alert: RingwayStoreDown
        expr: |
          count by (namespace, job) (ringway_store_up{job=~".+"} == 0)
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: The store is out of reach of {{ $value }} replica(s).
          description: Traffic flows on the last known backends, but admin writes fail and new replicas stay unready.

      # Longer than most rollouts, during which old pods refuse the settings that need a restart.
      - alert: RingwaySettingsRefused
        expr: |
          count by (namespace, job) (ringway_settings_current{job=~".+"} == 0)
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} replica(s) refused their settings, and run on earlier ones."
          description: The log names the file and the line. Mend a faulty setting soon, since no replica can start on it.

      - alert: RingwayDiscoveryDown
        expr: |
          count by (namespace, job, pool) (ringway_discovery_up{job=~".+"} == 0)
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: The discovery of pool {{ $labels.pool }} fails on {{ $value }} replica(s).
          description: Traffic flows on the last known backends, which go stale. Check the source, and the gateway's rights to it.

      - alert: RingwayPinsNotShared
        expr: |
          count by (namespace, job, pool) (ringway_affinity_shared{job=~".+"} == 0)
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $value }} replica(s) cannot share the pins of pool {{ $labels.pool }}."
          description: A user may reach different backends through different replicas. The log says whether Redis fails or affinity.max-pins is reached.

      # Shedding holds buffers at 75% and the rest at 90%, so this fires before clients are harmed.
      - alert: RingwayBudgetNearlySpent
        expr: |
          max by (namespace, job, resource) (
            ringway_budget_used{job=~".+"} / ringway_budget_limit{job=~".+"}
          ) > 0.7
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: A replica uses {{ $value | humanizePercentage }} of its {{ $labels.resource }}.
          description: Add replicas or memory, or look for slow clients and slow backends.

      - alert: RingwayTurningClientsAway
        expr: |
          sum by (namespace, job, resource) (
            rate(ringway_budget_refused_total{job=~".+"}[5m]) + rate(ringway_budget_shed_total{job=~".+"}[5m])
          ) > 0
        for: 6m
        labels:
          severity: critical
        annotations:
          summary: Clients keep being refused or shed for want of {{ $labels.resource }}.
          description: Add replicas or memory, or raise the limit under ringway.limits if there is room.

      # Below one answer a second, a few failures would make a large share.
      - alert: RingwayServerErrors
        expr: |
          sum by (namespace, job) (rate(ringway_responses_total{job=~".+", status=~"5.."}[5m]))
          /
          (sum by (namespace, job) (rate(ringway_responses_total{job=~".+"}[5m])) > 1)
          > 0.05
        for: 6m
        labels:
          severity: critical
        annotations:
          summary: "{{ $value | humanizePercentage }} of the answers are 5xx."
          description: The labels route and source of ringway_responses_total say where, and the access log says why.

      # Trust stores are left out, since they often keep roots that have expired.
      - alert: RingwayCertificateExpiring
        expr: |
          min by (namespace, job, bundle) (
            ssl_chain_expiry_seconds{job=~".+", source="keystore"}
            and on (namespace, job, instance) ringway_build_info{job=~".+"}
          ) < 14 * 86400
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: A certificate of bundle {{ $labels.bundle }} {{ if gt $value 0.0 }}expires in {{ $value | humanizeDuration }}{{ else }}has expired{{ end }}.
          description: Renew it. If it has been renewed, look for a replica that has not reloaded it.

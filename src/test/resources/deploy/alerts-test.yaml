# Each alert has a fleet that must fire it, beside look-alikes that must not.
rule_files: [../../../../helm/ringway/files/alerts.yaml]
tests:
  - name: replicas disagree when one fleet's fingerprints differ for five minutes
    interval: 1m
    input_series:
      - series: ringway_pool_fingerprint{job="gw", instance="1", pool="split"}
        values: 4503599627370494x10
      - series: ringway_pool_fingerprint{job="gw", instance="2", pool="split"}
        values: 4503599627370495x10
      - series: ringway_pool_fingerprint{job="gw", instance="1", pool="catching-up"}
        values: 1 2x9
      - series: ringway_pool_fingerprint{job="gw", instance="2", pool="catching-up"}
        values: 1 1 1 2x7
      - series: ringway_pool_fingerprint{job="gw", namespace="other", instance="3", pool="catching-up"}
        values: 7x10
    alert_rule_test:
      - {eval_time: 4m, alertname: RingwayReplicasDisagree, exp_alerts: []}
      - eval_time: 7m
        alertname: RingwayReplicasDisagree
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, pool: split}
            exp_annotations:
              summary: Replicas place the keys of pool split in 2 different ways.
              description: Look for a stuck rollout, or a replica that cannot reach the store or discovery.

  - name: a backend is down when any replica says so, unless it is drained
    interval: 1m
    input_series:
      - {series: 'ringway_backend_healthy{job="gw", instance="1", pool="p", backend="a"}', values: 0x5}
      - {series: 'ringway_backend_share{job="gw", instance="1", pool="p", backend="a"}', values: 0.5x5}
      - {series: 'ringway_backend_healthy{job="gw", instance="2", pool="p", backend="a"}', values: 1x5}
      - {series: 'ringway_backend_share{job="gw", instance="2", pool="p", backend="a"}', values: 0.5x5}
      - {series: 'ringway_backend_healthy{job="gw", instance="1", pool="p", backend="blip"}', values: 1 1 0 0 1}
      - {series: 'ringway_backend_share{job="gw", instance="1", pool="p", backend="blip"}', values: 0.5x5}
      - {series: 'ringway_backend_healthy{job="gw", instance="1", pool="p", backend="drained"}', values: 0x5}
      - {series: 'ringway_backend_share{job="gw", instance="1", pool="p", backend="drained"}', values: 0x5}
    alert_rule_test:
      - eval_time: 3m
        alertname: RingwayBackendDown
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, pool: p, backend: a}
            exp_annotations:
              summary: Backend a of pool p is down on 1 replica(s).
              description: Its keys go to their fallbacks. Repair it, drain it or remove it.

  - name: a pool is empty when no backend is both active and healthy
    interval: 1m
    input_series:
      - {series: 'ringway_pool_fingerprint{job="gw", pool="bare"}', values: 1x5}
      - {series: 'ringway_pool_fingerprint{job="gw", pool="useless"}', values: 2x5}
      - {series: 'ringway_backend_healthy{job="gw", pool="useless", backend="down"}', values: 0x5}
      - {series: 'ringway_backend_share{job="gw", pool="useless", backend="down"}', values: 1x5}
      - {series: 'ringway_backend_healthy{job="gw", pool="useless", backend="drained"}', values: 1x5}
      - {series: 'ringway_backend_share{job="gw", pool="useless", backend="drained"}', values: 0x5}
      - {series: 'ringway_pool_fingerprint{job="gw", pool="serving"}', values: 3x5}
      - {series: 'ringway_backend_healthy{job="gw", pool="serving", backend="a"}', values: 1x5}
      - {series: 'ringway_backend_share{job="gw", pool="serving", backend="a"}', values: 0.5x5}
      - {series: 'ringway_backend_healthy{job="gw", pool="serving", backend="b"}', values: 1x5}
      - {series: 'ringway_backend_share{job="gw", pool="serving", backend="b"}', values: 0.5x5}
    alert_rule_test:
      - {eval_time: 0m, alertname: RingwayPoolEmpty, exp_alerts: []}
      - eval_time: 2m
        alertname: RingwayPoolEmpty
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, pool: bare}
            exp_annotations:
              summary: Pool bare has no active, healthy backend on 1 replica(s).
              description: Check its discovery, and whether all its backends are draining or down.
          - exp_labels: {severity: critical, job: gw, pool: useless}
            exp_annotations:
              summary: Pool useless has no active, healthy backend on 1 replica(s).
              description: Check its discovery, and whether all its backends are draining or down.

  - name: skew needs real traffic, and is measured against the key share
    interval: 1m
    input_series:
      - {series: 'ringway_backend_requests_total{job="gw", pool="hot", backend="a"}', values: 0+5400x25}
      - {series: 'ringway_backend_requests_total{job="gw", pool="hot", backend="b"}', values: 0+600x25}
      - {series: 'ringway_backend_share{job="gw", pool="hot", backend="a"}', values: 0.5x25}
      - {series: 'ringway_backend_share{job="gw", pool="hot", backend="b"}', values: 0.5x25}
      - {series: 'ringway_backend_requests_total{job="gw", pool="weighted", backend="a"}', values: 0+5400x25}
      - {series: 'ringway_backend_requests_total{job="gw", pool="weighted", backend="b"}', values: 0+600x25}
      - {series: 'ringway_backend_requests_total{job="gw", pool="weighted", backend="draining"}', values: 0+600x25}
      - {series: 'ringway_backend_share{job="gw", pool="weighted", backend="a"}', values: 0.9x25}
      - {series: 'ringway_backend_share{job="gw", pool="weighted", backend="b"}', values: 0.1x25}
      - {series: 'ringway_backend_share{job="gw", pool="weighted", backend="draining"}', values: 0x25}
      - {series: 'ringway_backend_requests_total{job="gw", pool="quiet", backend="a"}', values: 0+60x25}
      - {series: 'ringway_backend_share{job="gw", pool="quiet", backend="a"}', values: 0.5x25}
    alert_rule_test:
      - {eval_time: 10m, alertname: RingwayTrafficSkew, exp_alerts: []}
      - eval_time: 25m
        alertname: RingwayTrafficSkew
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, pool: hot, backend: a}
            exp_annotations:
              summary: Backend a of pool hot takes 1.8 times its share of the traffic.
              description: Look for a hot key in the admin API's hot-keys, and consider a load-bound.

  - name: the store alert lasts until the store is back
    interval: 1m
    input_series:
      - {series: 'ringway_store_up{job="gw", instance="1"}', values: 1 0 0 0 0 1}
      - {series: 'ringway_store_up{job="gw", instance="2"}', values: 1x5}
    alert_rule_test:
      - {eval_time: 2m, alertname: RingwayStoreDown, exp_alerts: []}
      - eval_time: 4m
        alertname: RingwayStoreDown
        exp_alerts:
          - exp_labels: {severity: warning, job: gw}
            exp_annotations:
              summary: The store is out of reach of 1 replica(s).
              description: Traffic flows on the last known backends, but admin writes fail and new replicas stay unready.
      - {eval_time: 5m, alertname: RingwayStoreDown, exp_alerts: []}

  - name: the budget alerts take the fullest replica, and ignore one burst
    interval: 1m
    input_series:
      - {series: 'ringway_budget_used{job="gw", instance="1", resource="buffers"}', values: 75x15}
      - {series: 'ringway_budget_used{job="gw", instance="2", resource="buffers"}', values: 5x15}
      - {series: 'ringway_budget_limit{job="gw", instance="1", resource="buffers"}', values: 100x15}
      - {series: 'ringway_budget_limit{job="gw", instance="2", resource="buffers"}', values: 100x15}
      - {series: 'ringway_budget_refused_total{job="gw", resource="buffers"}', values: 0x15}
      - {series: 'ringway_budget_shed_total{job="gw", resource="buffers"}', values: 0+9x15}
      - {series: 'ringway_budget_refused_total{job="gw", resource="streams"}', values: 0 0 0 500x12}
      - {series: 'ringway_budget_shed_total{job="gw", resource="streams"}', values: 0x15}
    alert_rule_test:
      - {eval_time: 5m, alertname: RingwayBudgetNearlySpent, exp_alerts: []}
      - eval_time: 11m
        alertname: RingwayBudgetNearlySpent
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, resource: buffers}
            exp_annotations:
              summary: A replica uses 75% of its buffers.
              description: Add replicas or memory, or look for slow clients and slow backends.
      - eval_time: 9m
        alertname: RingwayTurningClientsAway
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, resource: buffers}
            exp_annotations:
              summary: Clients keep being refused or shed for want of buffers.
              description: Add replicas or memory, or raise the limit under ringway.limits if there is room.

  - name: pins that are not shared fire, and a failover does not
    interval: 1m
    input_series:
      - {series: 'ringway_affinity_shared{job="gw", instance="1", pool="users"}', values: 0x5}
      - {series: 'ringway_affinity_shared{job="gw", instance="2", pool="users"}', values: 1x5}
      - {series: 'ringway_affinity_shared{job="gw", instance="1", pool="carts"}', values: 1 1 1 0 1 1}
    alert_rule_test:
      - eval_time: 3m
        alertname: RingwayPinsNotShared
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, pool: users}
            exp_annotations:
              summary: 1 replica(s) cannot share the pins of pool users.
              description: A user may reach different backends through different replicas. The log says whether Redis fails or affinity.max-pins is reached.

  - name: refused settings fire until they are mended, and a rollout does not
    interval: 1m
    input_series:
      - {series: 'ringway_settings_current{job="gw", instance="1"}', values: 1 0x6 1}
      - {series: 'ringway_settings_current{job="gw", instance="2"}', values: 1x8}
      - {series: 'ringway_settings_current{job="rolling", instance="old"}', values: 1 0 0 0 stale}
      - {series: 'ringway_settings_current{job="rolling", instance="new"}', values: _ _ 1x6}
    alert_rule_test:
      - {eval_time: 5m, alertname: RingwaySettingsRefused, exp_alerts: []}
      - eval_time: 7m
        alertname: RingwaySettingsRefused
        exp_alerts:
          - exp_labels: {severity: warning, job: gw}
            exp_annotations:
              summary: 1 replica(s) refused their settings, and run on earlier ones.
              description: The log names the file and the line. Mend a faulty setting soon, since no replica can start on it.
      - {eval_time: 8m, alertname: RingwaySettingsRefused, exp_alerts: []}

  - name: discovery that keeps failing fires for its pool, and one failure does not
    interval: 1m
    input_series:
      - {series: 'ringway_discovery_up{job="gw", instance="1", pool="users"}', values: 1 0 0 0 0 1}
      - {series: 'ringway_discovery_up{job="gw", instance="2", pool="users"}', values: 1x5}
      - {series: 'ringway_discovery_up{job="gw", instance="1", pool="carts"}', values: 1 1 1 1 0 1}
    alert_rule_test:
      - {eval_time: 2m, alertname: RingwayDiscoveryDown, exp_alerts: []}
      - eval_time: 4m
        alertname: RingwayDiscoveryDown
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, pool: users}
            exp_annotations:
              summary: The discovery of pool users fails on 1 replica(s).
              description: Traffic flows on the last known backends, which go stale. Check the source, and the gateway's rights to it.
      - {eval_time: 5m, alertname: RingwayDiscoveryDown, exp_alerts: []}

  - name: a lasting share of 5xx fires, and a small share, 4xx, a trickle and a burst do not
    interval: 1m
    input_series:
      - {series: 'ringway_responses_total{job="gw", instance="1", route="a", status="200", source="backend"}', values: 0+540x15}
      - {series: 'ringway_responses_total{job="gw", instance="1", route="a", status="500", source="backend"}', values: 0+30x15}
      - {series: 'ringway_responses_total{job="gw", instance="2", route="b", status="503", source="gateway"}', values: 0+30x15}
      - {series: 'ringway_responses_total{job="small", status="200"}', values: 0+580x15}
      - {series: 'ringway_responses_total{job="small", status="502"}', values: 0+20x15}
      - {series: 'ringway_responses_total{job="refusing", status="429"}', values: 0+600x15}
      - {series: 'ringway_responses_total{job="trickle", status="502"}', values: 0+50x15}
      - {series: 'ringway_responses_total{job="burst", status="200"}', values: 0+600x15}
      - {series: 'ringway_responses_total{job="burst", status="502"}', values: 0 0 0 5000x12}
    alert_rule_test:
      - {eval_time: 5m, alertname: RingwayServerErrors, exp_alerts: []}
      - eval_time: 9m
        alertname: RingwayServerErrors
        exp_alerts:
          - exp_labels: {severity: critical, job: gw}
            exp_annotations:
              summary: 10% of the answers are 5xx.
              description: The labels route and source of ringway_responses_total say where, and the access log says why.

  - name: a certificate near or past its end fires, and a renewed one, a trusted root and another application's do not
    interval: 1m
    input_series:
      - {series: 'ringway_build_info{job="gw", instance="1"}', values: 1x20}
      - {series: 'ringway_build_info{job="gw", instance="2"}', values: 1x20}
      - {series: 'ssl_chain_expiry_seconds{job="gw", instance="1", bundle="traffic", source="keystore", certificate="a"}', values: 864000x20}
      - {series: 'ssl_chain_expiry_seconds{job="gw", instance="2", bundle="traffic", source="keystore", certificate="b"}', values: 7776000x20}
      - {series: 'ssl_chain_expiry_seconds{job="gw", instance="1", bundle="old", source="keystore", certificate="c"}', values: -60x20}
      - {series: 'ssl_chain_expiry_seconds{job="gw", instance="1", bundle="renewed", source="keystore", certificate="d"}', values: 864000x9 stale}
      - {series: 'ssl_chain_expiry_seconds{job="gw", instance="1", bundle="renewed", source="keystore", certificate="e"}', values: _x10 7776000x10}
      - {series: 'ssl_chain_expiry_seconds{job="gw", instance="1", bundle="trust", source="truststore", certificate="f"}', values: -60x20}
      - {series: 'ssl_chain_expiry_seconds{job="shop", instance="3", bundle="traffic", source="keystore", certificate="g"}', values: 60x20}
    alert_rule_test:
      - {eval_time: 14m, alertname: RingwayCertificateExpiring, exp_alerts: []}
      - eval_time: 16m
        alertname: RingwayCertificateExpiring
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, bundle: traffic}
            exp_annotations:
              summary: A certificate of bundle traffic expires in 10d 0h 0m 0s.
              description: Renew it. If it has been renewed, look for a replica that has not reloaded it.
          - exp_labels: {severity: warning, job: gw, bundle: old}
            exp_annotations:
              summary: A certificate of bundle old has expired.
              description: Renew it. If it has been renewed, look for a replica that has not reloaded it.

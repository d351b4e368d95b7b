# Each object is cached on one backend, a new cache is filled gently, and a purge reaches every copy.
#   java -jar target/ringway.jar --config config/cache-tier.yaml
ringway:
  pools:
    caches:
      key: [{ from: [host, uri] }]
      load-bound: 1.25 # a hot object spills over to its next cache
      load-floor: 8 # but not from a cache that is nearly idle
      broadcast: [PURGE, BAN]
      slow-start: 30s
      previous-owner-window: 5m # a cache is told which peer had the object
      retry-on: [502, 503, 504]
      health.passive.statuses: [502, 503, 504]
      backends:
        - { id: cache-0, url: "127.0.0.1:9001" }
        - { id: cache-1, url: "127.0.0.1:9002" }

spring.cloud.gateway.server.webflux.routes:
  # First, so that reads take the direct lane.
  - { id: reads, uri: "ring://caches", predicates: ["Method=GET,HEAD"] }
  # Add the addresses that may purge. Never a load balancer's, unless it speaks the PROXY protocol.
  - { id: purges, uri: "ring://caches", predicates: ["Method=PURGE,BAN", "RemoteAddr=127.0.0.1/32,::1/128"] }
  - { id: no-purges, uri: "no://op", predicates: ["Method=PURGE,BAN"], filters: ["SetStatus=403"] }
  - { id: others, uri: "ring://caches", predicates: ["Path=/**"] }

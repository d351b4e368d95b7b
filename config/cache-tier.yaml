# Each object is cached on one backend, and a new cache is filled gently.
#   java -jar target/ringway.jar --config config/cache-tier.yaml
ringway:
  pools:
    caches:
      key: [{ from: [host, uri] }]
      load-bound: 1.25 # a hot object spills over to its next cache
      slow-start: 30s
      previous-owner-window: 5m # a cache is told which peer had the object
      retry-on: [502, 503, 504]
      health.passive.statuses: [502, 503, 504]
      backends:
        - { id: cache-0, url: "127.0.0.1:9001" }
        - { id: cache-1, url: "127.0.0.1:9002" }

# A stateful service and a cache behind one port.
#   java -jar target/ringway.jar --config config/several-pools.yaml
ringway:
  trusted-proxies: [10.0.0.0/8] # the load balancers whose X-Forwarded-For is believed
  pools:
    sessions:
      key: [cookie:session, header:X-User-Id]
      missing-key: reject # 400 for a request with neither
      affinity: { idle: 10m } # active users stay put while the pool is scaled
      backends:
        - { id: sessions-0, url: "127.0.0.1:9001" }
        - { id: sessions-1, url: "127.0.0.1:9002" }
    cache:
      key: [path]
      load-bound: 1.25 # a hot object spills over to its next backend
      slow-start: 30s # a new cache takes its keys bit by bit
      previous-owner-window: 5m # and is told which peer had each one
      backends:
        - { id: cache-0, url: "127.0.0.1:9011" }
        - { id: cache-1, url: "127.0.0.1:9012" }

spring.cloud.gateway.server.webflux.routes:
  # With a filter, a route takes the gateway lane. Its key is still the path as the client sent it.
  - id: assets
    uri: ring://cache
    predicates: ["Path=/assets/**"]
    filters: [StripPrefix=1]
  # Without one it takes the direct lane.
  - id: app
    uri: ring://sessions
    predicates: ["Path=/**"]

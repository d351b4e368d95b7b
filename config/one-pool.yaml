# The least that is useful: one pool, which gets all traffic because no route is set.
#   java -jar target/ringway.jar --config config/one-pool.yaml
ringway:
  backend-header: true # name the backend in X-Ringway-Backend
  pools:
    users:
      key: [header:X-User-Id, path] # the first source with a value wins
      backends:
        # Keys follow the id, so a backend can get a new url and keep them.
        - { id: a, url: "http://127.0.0.1:9001" }
        - { id: b, url: "http://127.0.0.1:9002" }
        - { id: c, url: "http://127.0.0.1:9003", weight: 2 }
      health: { path: /healthz, interval: 2s }

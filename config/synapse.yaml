# Matrix Synapse: a user's syncs reach one worker, and so do a room's events.
#   java -jar target/ringway.jar --config config/synapse.yaml
ringway:
  timeouts.response: 120s # above the timeout with which clients poll /sync
  pools:
    sync:
      algorithm: nginx # with ids as in nginx.conf, each user keeps the worker that nginx chose
      key: &user
        - { from: "header:Authorization", match: "Bearer syt_(.*?)_", secret: false }
        - header:Authorization
        - { from: "query:access_token", raw: true, match: "syt_(.*?)_", secret: false }
        - { from: "query:access_token", raw: true }
      backends:
        - { id: "127.0.0.1:8013", url: "127.0.0.1:9001" }
        - { id: "127.0.0.1:8037", url: "127.0.0.1:9002" }
    initial-sync:
      algorithm: nginx
      key: *user
      backends:
        - { id: "127.0.0.1:8016", url: "127.0.0.1:9003" }
        - { id: "127.0.0.1:8036", url: "127.0.0.1:9004" }
    rooms:
      key: [{ from: path, match: "/rooms/([^/]+)" }]
      fallback-pool: main
      backends:
        - { id: rooms-0, url: "127.0.0.1:9005" }
        - { id: rooms-1, url: "127.0.0.1:9006" }
    main:
      missing-key: least-busy
      backends: [{ id: main, url: "127.0.0.1:9007" }]

spring.cloud.gateway.server.webflux.routes:
  - id: sync
    uri: ring://sync
    predicates: ["Path=/_matrix/client/{version}/sync", "Query=since"]
  - id: initial-sync # a sync without "since" is expensive, and has workers of its own
    uri: ring://initial-sync
    predicates: ["Path=/_matrix/client/{version}/sync"]
  - id: rooms
    uri: ring://rooms
    predicates:
      - "Path=/_matrix/client/{version}/rooms/*/send/**,/_matrix/client/{version}/rooms/*/messages"
  - id: main
    uri: ring://main
    predicates: ["Path=/_matrix/**,/_synapse/client/**"]

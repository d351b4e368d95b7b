# Gives every key the server that it has under balance url_param doc and hash-type consistent.
#   java -jar target/ringway.jar --config config/from-haproxy.yaml
ringway:
  pools:
    documents:
      algorithm: haproxy
      key: [{ from: "query:doc", raw: true }]
      fallback-pool: backup # servers marked "backup"
      backends: # an id is the server's "id", or else its place in the list
        - { id: "1", url: "127.0.0.1:9001" }
        - { id: "2", url: "127.0.0.1:9002", weight: 2 }
    backup:
      backends: [{ id: spare, url: "127.0.0.1:9003" }]

spring.cloud.gateway.server.webflux.routes:
  - { id: documents, uri: "ring://documents", predicates: ["Path=/**"] }

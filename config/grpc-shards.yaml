# gRPC calls reach the shard that their metadata names, and streams follow a shard that moves.
#   java -jar target/ringway.jar --config config/grpc-shards.yaml
ringway:
  limits.streams-per-connection: 4096 # every open watch of a channel takes one
  pools:
    shards:
      protocol: http2
      key: [header:x-shard-key]
      missing-key: reject
      algorithm: maglev # as Envoy places them, if the ids are the addresses that it hashed
      close-moved-streams: 10s
      backends:
        - { id: "10.0.0.1:8080", url: "127.0.0.1:9001" }
        - { id: "10.0.0.2:8080", url: "127.0.0.1:9002" }

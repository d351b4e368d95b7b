# Gives every key the pod that it has under upstream-hash-by: "$arg_room".
#   java -jar target/ringway.jar --config config/from-ingress-nginx.yaml
ringway:
  pools:
    rooms:
      algorithm: ingress-nginx
      key: [{ from: "query:room", raw: true }]
      # In a cluster, in place of the backends:
      #   discovery.kubernetes: { service: rooms, id: address }
      backends:
        - { id: "10.1.0.4:8080", url: "127.0.0.1:9001" }
        - { id: "10.1.0.5:8080", url: "127.0.0.1:9002" }

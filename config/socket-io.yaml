# Socket.IO: a client's polls and its WebSocket reach the server that has its session.
#   java -jar target/ringway.jar --config config/socket-io.yaml
ringway:
  pools:
    sockets:
      key: [cookie:route]
      missing-key: issue-cookie
      affinity: { idle: 2m } # above pingInterval + pingTimeout, so that scaling moves no session
      backends:
        - { id: io-0, url: "127.0.0.1:9001" }
        - { id: io-1, url: "127.0.0.1:9002" }

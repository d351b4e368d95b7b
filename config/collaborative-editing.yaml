# Everyone who edits a document reaches the backend that has it open.
#   java -jar target/ringway.jar --config config/collaborative-editing.yaml
ringway:
  pools:
    editors:
      key: # keep those that your editor sends
        - query:shardkey
        - query:WOPISrc
        - query:room
        - { from: ["header:Upgrade", path], match: "(?i)^websocket/(.+)" } # y-websocket's room
      missing-key: reject-sockets # scripts and styles go to the least busy backend
      affinity: { idle: 5m } # an open document stays put while the pool is scaled
      failover: none # two backends must never hold one document
      close-moved-streams: 3s # and if they come to, its editors are brought together
      backends:
        - { id: editor-0, url: "127.0.0.1:9001" }
        - { id: editor-1, url: "127.0.0.1:9002" }

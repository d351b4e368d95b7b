# Everyone who edits a document reaches the backend that has it open.
#   java -jar target/ringway.jar --config config/collaborative-editing.yaml
ringway:
  pools:
    editors:
      key: [query:shardkey, query:WOPISrc, query:room] # keep those that your editor sends
      missing-key: least-busy # scripts and styles
      affinity: { idle: 5m } # an open document stays put while the pool is scaled
      failover: none # two backends must never hold one document
      backends:
        - { id: editor-0, url: "127.0.0.1:9001" }
        - { id: editor-1, url: "127.0.0.1:9002" }

# A twentieth of the users see the new version, and always the same ones.
#   java -jar target/ringway.jar --config config/canary.yaml
ringway:
  pools:
    app:
      key: [header:X-User-Id, cookie:visitor]
      missing-key: issue-cookie
      issued-cookie: { max-age: 30d }
      backends: # each is a Service before the pods of one version
        - { id: stable, url: "127.0.0.1:9001", weight: 95 }
        - { id: canary, url: "127.0.0.1:9002", weight: 5 }

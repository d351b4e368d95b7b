# Each user reaches one backend, by the subject of their bearer token.
#   java -jar target/ringway.jar --config config/jwt-user.yaml
ringway:
  pools:
    users:
      key: [jwt:sub] # the token is not verified here, so the backends must do that
      missing-key: least-busy # signing in, and public pages
      affinity: { idle: 10m }
      backends:
        - { id: users-0, url: "127.0.0.1:9001" }
        - { id: users-1, url: "127.0.0.1:9002" }

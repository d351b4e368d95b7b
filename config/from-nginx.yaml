# Gives every key the owner that it has under this nginx upstream:
#   upstream cache { hash $request_uri consistent; server 127.0.0.1:9001; server 127.0.0.1:9002 weight=2; }
#
#   java -jar target/ringway.jar --config config/from-nginx.yaml
ringway:
  pools:
    cache:
      algorithm: nginx
      key: [uri] # path and query as sent, like $request_uri
      backends:
        # Each id must be the server exactly as nginx.conf spells it. It defaults to host:port.
        - { url: "127.0.0.1:9001" }
        - { url: "127.0.0.1:9002", weight: 2 }

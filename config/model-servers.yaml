# Prompts that start alike reach the server that has their prefix cached. MCP sessions stay put.
#   java -jar target/ringway.jar --config config/model-servers.yaml
ringway:
  timeouts.response: 10m # a completion that is not streamed
  pools:
    models:
      key:
        - header:X-Session-Id
        - json:/session_id
        - { from: "json:/messages/0/content", prefix: 100 } # /1/ if all share a system prompt
        - { from: "json:/prompt", prefix: 100 }
      missing-key: least-busy
      load-bound: 1.25
      load-floor: 8 # a server with fewer requests than this keeps its chats
      backends:
        - { id: model-0, url: "127.0.0.1:9001" }
        - { id: model-1, url: "127.0.0.1:9002" }
    tools:
      key: [header:Mcp-Session-Id]
      missing-key: least-busy
      affinity: { idle: 1h, learn: "header:Mcp-Session-Id", ends-on: DELETE }
      backends:
        - { id: mcp-0, url: "127.0.0.1:9003" }
        - { id: mcp-1, url: "127.0.0.1:9004" }

spring.cloud.gateway.server.webflux.routes:
  - { id: tools, uri: "ring://tools", predicates: ["Path=/mcp,/.well-known/oauth-*/**"] }
  - { id: models, uri: "ring://models", predicates: ["Path=/v1/**"] }

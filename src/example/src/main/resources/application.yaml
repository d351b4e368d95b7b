# After mvn install in Ringway's root:
#   mvn -f src/example package && java -jar src/example/target/shop-gateway.jar --example.password=...
spring.application.name: shop-gateway
spring.cloud.gateway.server.webflux.routes:
  - {id: catalog, uri: "lb://catalog", predicates: ["Path=/catalog/**"]}
  - id: carts
    uri: lb://carts
    predicates: ["Path=/carts/**"]
    filters: ["ConsistentHash=bean:principal"]

management.endpoints.web.exposure.include: health,prometheus
eureka.client.register-with-eureka: false

# A tag without a distribution moves to each new one.
ARG BUILD_IMAGE=docker.io/library/maven:3.9-eclipse-temurin-25-noble
ARG RUNTIME_IMAGE=docker.io/library/eclipse-temurin:25-jre-noble

FROM ${BUILD_IMAGE} AS build
WORKDIR /build
COPY .mvn .mvn
COPY pom.xml .
COPY src/main src/main
# For --version: --build-arg COMMIT=$(git rev-parse --short HEAD)
ARG COMMIT=unknown
RUN --mount=type=cache,target=/root/.m2 \
    mvn --batch-mode --quiet -Pquick -Dmaven.test.skip=true -Dgit.commit.id.abbrev="$COMMIT" package \
    && java -Djarmode=tools -jar target/ringway.jar extract --layers --destination /layers \
    && mkdir -p /layers/writable/data && chmod 770 /layers/writable/data \
    && keytool -genkeypair -keyalg EC -groupname secp256r1 -dname CN=training -keystore /training.p12 -storepass training

FROM ${RUNTIME_IMAGE}
LABEL org.opencontainers.image.title="Ringway" \
      org.opencontainers.image.description="A consistent-hashing reverse proxy"
WORKDIR /app
COPY --from=build /layers/dependencies/ ./
COPY --from=build /layers/application/ ./
# Group 0 can write too, for platforms that choose the user.
COPY --from=build --chown=65532:0 /layers/writable/ ./

# The JVM's flags. Those in JDK_JAVA_OPTIONS are read later, and win.
# The heap gets half of the memory, since buffers, classes and compiled code lie outside it.
# The AOT cache needs the same pointer size at build and at run, whatever memory either has.
# docs/performance.md gives the reasons for the rest.
ENV JAVA_TOOL_OPTIONS="-XX:MaxRAMPercentage=50 -XX:+ExitOnOutOfMemoryError -XX:+UseCompressedOops \
-XX:+UseSerialGC -Xms128m -XX:NewSize=64m -XX:SurvivorRatio=4 \
-XX:TrimNativeHeapInterval=5000 -XX:+UseTransparentHugePages \
-XX:FreqInlineSize=100 -XX:InlineSmallCode=1000 -XX:MaxInlineLevel=9 -Dimage.warm-up=3s \
--enable-native-access=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow"

# A training run fills the AOT cache with classes and profiles. It proxies on loopback, in both
# lanes and protocols. The cache gets no machine code, which may not suit another CPU.
RUN --mount=type=bind,from=build,source=/training.p12,target=/app/training.p12 \
    ["java", "-XX:AOTCacheOutput=/app/ringway.aot", "-Xlog:aot=error", \
     "-XX:+UnlockDiagnosticVMOptions", "-XX:-AOTAdapterCaching", "-XX:-AOTStubCaching", \
     "-jar", "/app/ringway.jar", "--ringway.warm-up=20s", "--exit-when-ready", \
     "--ringway.store.type=memory", "--ringway.io-uring=off", \
     "--ringway.pools.a.protocol=http1", "--ringway.pools.b.protocol=http2", \
     "--server.address=127.0.0.1", "--server.port=0", "--management.server.port=0", \
     "--server.ssl.key-store=/app/training.p12", "--server.ssl.key-store-password=training"]

USER 65532:65532
EXPOSE 8080 8081
ENTRYPOINT ["java", "-XX:AOTCache=/app/ringway.aot", "-jar", "/app/ringway.jar"]

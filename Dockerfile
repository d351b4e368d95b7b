# A tag without a distribution moves to each new one.
ARG BUILD_IMAGE=docker.io/library/maven:3.9-eclipse-temurin-25-noble
ARG RUNTIME_IMAGE=docker.io/library/eclipse-temurin:25-jre-noble

FROM ${BUILD_IMAGE} AS build
WORKDIR /build
COPY .mvn .mvn
COPY pom.xml .
COPY src/main src/main
RUN --mount=type=cache,target=/root/.m2 \
    mvn --batch-mode --quiet -Pquick -Dmaven.test.skip=true package \
    && java -Djarmode=tools -jar target/ringway.jar extract --layers --destination /layers \
    && mkdir -p /layers/writable/data && chmod 770 /layers/writable/data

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
-XX:+UseSerialGC -Xms96m -Xmn32m -XX:TrimNativeHeapInterval=5000 \
--enable-native-access=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow"

# A training start fills the AOT cache. It gets no machine code, which may not suit another CPU.
RUN ["java", "-XX:AOTCacheOutput=/app/ringway.aot", "-Xlog:aot=error", "-Dspring.context.exit=onRefresh", \
     "-XX:+UnlockDiagnosticVMOptions", "-XX:-AOTAdapterCaching", "-XX:-AOTStubCaching", \
     "-jar", "/app/ringway.jar", "--ringway.store.type=memory"]

USER 65532:65532
EXPOSE 8080 8081
ENTRYPOINT ["java", "-XX:AOTCache=/app/ringway.aot", "-jar", "/app/ringway.jar"]

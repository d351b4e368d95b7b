package dev.ringway.bench.proxies;

import static dev.ringway.bench.proxies.Generator.ab;
import static dev.ringway.bench.proxies.Generator.h2load;
import static dev.ringway.bench.proxies.Generator.wrk;

import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;

/** What the clients send. */
@SuppressWarnings("ImmutableEnumChecker")
enum Workload {
  SMALL("Small GET, 64 connections", 1.0, Setup.PLAIN, wrk(64, "GET / 0")),
  ASSIGNED("Small GET, 2,000 users", 1.0, Setup.PLAIN, wrk(64, "GET / 0 keep-alive 2000")),
  POST("4 KB POST, 64 connections", 1.3, Setup.PLAIN, wrk(64, "POST / 4096")),
  DOWNLOAD("1 MB download, 16 connections", 1.3, Setup.PLAIN, wrk(16, "GET /large 0")),
  CHURN("A new connection for each request", 1.2, Setup.PLAIN, wrk(64, "GET / 0 close")),
  CROWD("Small GET, 5,000 connections", 1.2, Setup.PLAIN, wrk(5000, "GET / 0")),
  HTTP2("TLS, HTTP/2, 16 connections of 8 streams", 1.5, Setup.TLS, h2load(16, 8)),
  TLS_SMALL("TLS, HTTP/1.1, small GET, 64 connections", 1.05, Setup.TLS, wrk(64, "GET /user-%d 0")),
  TLS_DOWNLOAD("TLS, 1 MB download, 16 connections", 1.0, Setup.TLS, wrk(16, "GET /large 0")),
  HANDSHAKE("TLS, a full handshake for each request", 1.2, Setup.TLS, ab(16)),
  HTTP2_BACKENDS(
      "TLS, HTTP/2 to the backends too", 1.5, Setup.TLS_AND_HTTP2_BACKENDS, h2load(16, 8));

  /** A shorter run would mostly measure the opening of its connections. */
  private static final int CROWD_SECONDS = 10;

  final String title;

  /** The most that the direct lane should cost, as a multiple of the better peer. */
  final double target;

  final Setup setup;
  private final Generator generator;

  /** One run against one proxy. */
  record Sample(
      double cpuMicros,
      double perSecond,
      double p50Millis,
      double p99Millis,
      double residentMegabytes,
      double errors,
      double linesPerRequest) {}

  Workload(String title, double target, Setup setup, Generator generator) {
    this.title = title;
    this.target = target;
    this.setup = setup;
    this.generator = generator;
  }

  Sample run(Rig rig, Contender proxy, int seconds) throws IOException, InterruptedException {
    String origin = (setup.isTls() ? "https" : "http") + "://127.0.0.1:" + proxy.port();
    long logged = Files.size(rig.logOf(proxy.name()));
    Duration before = proxy.cpu();
    Generator.Result result =
        generator.run(rig, origin, this == CROWD ? Math.max(seconds, CROWD_SECONDS) : seconds);
    long lines = Contender.logsAccess(proxy.name()) ? rig.accessLines(proxy.name(), logged) : 0;
    Duration cpu = proxy.cpu().minus(before);
    return new Sample(
        cpu.toNanos() / 1e3 / result.requests(),
        result.requests() / result.seconds(),
        result.p50Millis(),
        result.p99Millis(),
        proxy.residentMegabytes(),
        result.errors(),
        lines / result.requests());
  }
}

package dev.ringway.bench.proxies;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A load generator, and how to read what it prints. */
interface Generator {
  record Result(
      double requests, double seconds, double p50Millis, double p99Millis, double errors) {}

  Result run(Rig rig, String origin, int seconds) throws IOException, InterruptedException;

  /** HTTP/1.1, with the arguments of load.lua. */
  static Generator wrk(int connections, String arguments) {
    return (rig, origin, seconds) -> {
      String command = "wrk -t1 -c%s -d%ss --timeout 10s -s bench/peers/load.lua %s -- %s";
      String output = rig.load(command.formatted(connections, seconds, origin, arguments));
      double[] figures =
          Stream.of(output.split("RESULT ", 2)[1].strip().split(" ", -1))
              .mapToDouble(Double::parseDouble)
              .toArray();
      return new Result(
          figures[0], figures[1] / 1e6, figures[2] / 1e3, figures[3] / 1e3, figures[4]);
    };
  }

  /** HTTP/2. It cannot vary a header, so the path is the key. */
  static Generator h2load(int connections, int streams) {
    return (rig, origin, seconds) -> {
      List<String> targets =
          IntStream.range(0, 10_000).mapToObj(i -> origin + "/user-" + i).toList();
      Path list = Files.write(rig.file("targets"), targets);
      Path log = Files.write(rig.file("latencies"), new byte[0]);
      String command = "h2load -c%s -m%s -D%s -i %s --log-file=%s";
      String output = rig.load(command.formatted(connections, streams, seconds, list, log));
      double[] millis;
      try (Stream<String> lines = Files.lines(log)) {
        millis =
            lines
                .mapToDouble(line -> Double.parseDouble(line.split("\t", 3)[2]) / 1e3)
                .sorted()
                .toArray();
      }
      return new Result(
          figure(output, "(\\d+) done"),
          seconds,
          millis[millis.length / 2],
          millis[(int) (millis.length * 0.99)],
          figure(output, "(\\d+) failed"));
    };
  }

  /** A full TLS handshake for each request. wrk would resume its sessions. */
  static Generator ab(int connections) {
    return (rig, origin, seconds) -> {
      String output =
          rig.load(
              "env OPENSSL_CONF=bench/peers/openssl.cnf ab -r -q -c%s -t%s -n1000000 %s/"
                  .formatted(connections, seconds, origin));
      return new Result(
          figure(output, "Complete requests: +(\\d+)"),
          figure(output, "Time taken for tests: +([\\d.]+)"),
          figure(output, "50% +(\\d+)"),
          figure(output, "99% +(\\d+)"),
          figure(output, "Failed requests: +(\\d+)")
              + (output.contains("Non-2xx") ? figure(output, "Non-2xx responses: +(\\d+)") : 0));
    };
  }

  private static double figure(String output, String pattern) {
    Matcher found = Pattern.compile(pattern).matcher(output);
    if (!found.find()) {
      throw new IllegalStateException("No " + pattern + " in " + output);
    }
    return Double.parseDouble(found.group(1));
  }
}

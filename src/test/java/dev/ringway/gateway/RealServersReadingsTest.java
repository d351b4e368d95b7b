package dev.ringway.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Gateway;
import dev.ringway.testing.Message;
import dev.ringway.testing.Nginx;
import dev.ringway.testing.Ports;
import dev.ringway.testing.Programs;
import dev.ringway.testing.Routes;
import dev.ringway.testing.Wire;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.catalina.Context;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.startup.Tomcat;
import org.apache.catalina.webresources.TomcatURLStreamHandlerFactory;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Sends seeded odd targets through a guard on /admin to real servers, which answer with the paths
 * that they take them for, one a line.
 */
class RealServersReadingsTest {
  private static final List<String> PIECES =
      List.of(
          "/",
          "/",
          "/",
          "/admin",
          "/admin",
          "admin",
          "/p",
          "/..",
          "/..",
          "/.",
          "%2f",
          "%2e",
          "/%2e%2e",
          "\\",
          "%5c",
          ";",
          ";x",
          "#",
          "?",
          "/%61dmin");

  @AutoClose private static Gateway gateway;
  @TempDir private Path folder;

  @BeforeAll
  static void start() {
    gateway =
        Gateway.start(
            new Routes()
                .route("guard", "no://op", "Path=/admin/**")
                .filter("SetStatus=403")
                .route("rest", "ring://default", "Path=/**")
                .and());
  }

  private static boolean servesAdmin(Message response) {
    return response.status() == 200
        && response.body().lines().anyMatch(path -> (path + "/").startsWith("/admin/"));
  }

  private static void assertTheGuardHolds(int port) {
    Ports.awaitOpen(port);
    gateway.admin(
        "PUT", "/admin/pools/default/backends", "{'backends':[{'url':'127.0.0.1:" + port + "'}]}");
    Random random = new Random(11);
    int disguised = 0;
    int served = 0;
    for (int i = 0; i < Integer.getInteger("targets", 500); i++) {
      String target =
          Stream.generate(() -> PIECES.get(random.nextInt(PIECES.size())))
              .limit(1 + random.nextInt(5))
              .collect(Collectors.joining("", "/", ""))
              .substring(random.nextBoolean() ? 0 : 1)
              .replaceFirst("^(?!/)", "/");
      Message guarded = Wire.call(gateway.port(), "GET", target);
      assertThat(servesAdmin(guarded)).as("%s is read as %s", target, guarded.body()).isFalse();
      served += guarded.status() == 200 ? 1 : 0;
      disguised += guarded.status() == 400 && servesAdmin(Wire.call(port, "GET", target)) ? 1 : 0;
    }
    assertThat(disguised).as("targets that only their readings stopped").isGreaterThan(3);
    assertThat(served).isGreaterThan(100);
  }

  @ParameterizedTest
  @ValueSource(strings = {"on", "off"})
  void nginx(String mergeSlashes) throws IOException {
    try (Nginx nginx =
        new Nginx(folder, "", "merge_slashes " + mergeSlashes + "; return 200 $uri;")) {
      assertTheGuardHolds(nginx.port());
    }
  }

  @Test
  void node() throws Exception {
    String script =
        """
        const url = require('url'), {posix} = require('path');
        require('http').createServer((request, response) => {
          const parsers = [t => new URL(t, 'http://h'), t => new URL('http://h' + t), url.parse];
          response.end(parsers.flatMap(parse => {
            try {
              const path = parse(request.url).pathname;
              return [path, posix.normalize(decodeURIComponent(path))];
            } catch { return []; }
          }).join('\\n'));
        }).listen(process.argv[1], '127.0.0.1');
        """;
    int port = Ports.free();
    assertTheGuardHolds(
        port, Programs.require("node"), "--no-deprecation", "-e", script, "" + port);
  }

  @Test
  void go() throws Exception {
    Path source =
        Files.writeString(
            folder.resolve("server.go"),
            """
            package main

            import ("fmt"; "net/http"; "os"; "path")

            func main() {
              http.ListenAndServe("127.0.0.1:"+os.Args[1], http.HandlerFunc(
                func(w http.ResponseWriter, r *http.Request) {
                  fmt.Fprint(w, r.URL.Path, "\\n", path.Clean(r.URL.Path), "\\n", path.Clean(r.URL.EscapedPath()))
                }))
            }
            """);
    Programs.Result built =
        Programs.run(
            "",
            "env",
            "GOCACHE=" + folder.resolve("cache"),
            "GOTOOLCHAIN=local",
            Programs.require("go"),
            "build",
            "-o",
            folder + "/server",
            source.toString());
    assertThat(built.exitCode()).as(built.output()).isZero();
    int port = Ports.free();
    assertTheGuardHolds(port, folder + "/server", "" + port);
  }

  private static void assertTheGuardHolds(int port, String... command) throws Exception {
    Process server = new ProcessBuilder(command).start();
    try {
      assertTheGuardHolds(port);
    } finally {
      server.destroyForcibly().waitFor();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void tomcat(boolean lenient) throws Exception {
    TomcatURLStreamHandlerFactory.disable();
    Tomcat tomcat = new Tomcat();
    tomcat.setBaseDir(folder.toString());
    tomcat.setSilent(true);
    tomcat.setPort(Ports.free());
    Connector connector = tomcat.getConnector();
    connector.setProperty("address", "127.0.0.1");
    if (lenient) {
      connector.setEncodedSolidusHandling("decode");
      connector.setAllowBackslash(true);
      connector.setProperty("relaxedPathChars", "\\");
    }
    Context root = tomcat.addContext("", null);
    Tomcat.addServlet(root, "echo", new PathEcho());
    root.addServletMappingDecoded("/", "echo");
    tomcat.start();
    try {
      assertTheGuardHolds(connector.getPort());
    } finally {
      tomcat.stop();
      tomcat.destroy();
    }
  }

  private static final class PathEcho extends HttpServlet {
    private static final long serialVersionUID = 1;

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response)
        throws IOException {
      response.getOutputStream().write(request.getServletPath().getBytes(UTF_8));
    }
  }
}

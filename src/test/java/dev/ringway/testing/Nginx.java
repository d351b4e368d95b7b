package dev.ringway.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** A real nginx on loopback, with one server block. */
public final class Nginx implements AutoCloseable {
  private final int port = Ports.free();
  private final Process process;

  /** {@code listenOptions} follow the address, and {@code directives} make up the block. */
  public Nginx(Path folder, String listenOptions, String directives) throws IOException {
    Path home = Files.createDirectories(folder.resolve("nginx-" + port));
    Files.writeString(
        home.resolve("nginx.conf"),
        """
        daemon off; user %s; pid nginx.pid;
        events { worker_connections 16000; }
        http {
          access_log off;
          client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
          uwsgi_temp_path .; scgi_temp_path .;
          server { listen 127.0.0.1:%d backlog=4096 %s; %s }
        }
        """
            .formatted(System.getProperty("user.name"), port, listenOptions, directives));
    process =
        new ProcessBuilder(
                Programs.require("nginx"), "-p", home + "/", "-c", "nginx.conf", "-e", "error.log")
            .redirectErrorStream(true)
            .redirectOutput(home.resolve("output.log").toFile())
            .start();
    Ports.awaitOpen(port);
  }

  public int port() {
    return port;
  }

  public String url() {
    return "http://127.0.0.1:" + port;
  }

  /** Has it replace its worker, and waits for the new one. */
  public void reload() {
    List<ProcessHandle> before = process.children().toList();
    Programs.run("", "kill", "-HUP", Long.toString(process.pid()));
    Eventually.holds(
        "nginx has a new worker", () -> !before.containsAll(process.children().toList()));
  }

  @Override
  public void close() {
    List<ProcessHandle> workers = process.children().toList();
    process.destroyForcibly().onExit().join();
    workers.forEach(ProcessHandle::destroyForcibly);
  }
}

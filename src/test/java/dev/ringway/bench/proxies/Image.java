package dev.ringway.bench.proxies;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Ringway as the Dockerfile prepares and starts it, without a container. Needs Java 25. */
final class Image {
  static final String JAVA = System.getenv().getOrDefault("BENCH_JAVA", "java");

  private final String dockerfile = Files.readString(Path.of("Dockerfile"));
  private final Path app;

  Image(Rig rig) throws IOException, InterruptedException {
    app = rig.file("app");
    run(
        rig,
        List.of(
            JAVA,
            "-Djarmode=tools",
            "-jar",
            "target/ringway.jar",
            "extract",
            "--force",
            "--destination",
            app.toString()));
    Files.deleteIfExists(app.resolve("training.p12"));
    String keytool =
        dockerfile.lines().filter(line -> line.contains("&& keytool ")).findFirst().orElseThrow();
    run(
        rig,
        List.of(
            keytool
                .replace("/training.p12", app + "/training.p12")
                .replace("&&", "")
                .strip()
                .split(" ", -1)));
    run(rig, command("RUN"));
  }

  private static void run(Rig rig, List<String> command) throws IOException, InterruptedException {
    Process step =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(rig.logOf("image").toFile())
            .start();
    if (step.waitFor() != 0) {
      throw new IllegalStateException(Files.readString(rig.logOf("image")));
    }
  }

  List<String> entrypoint() {
    return command("ENTRYPOINT");
  }

  private List<String> command(String instruction) {
    String flags = dockerfile.split("JAVA_TOOL_OPTIONS=\"", 2)[1].split("\"", 2)[0];
    String runtimeStage = dockerfile.substring(dockerfile.lastIndexOf("\nFROM "));
    String arguments =
        runtimeStage.split("(?m)^" + instruction + "[^\\[]*\\[\"java\"", 2)[1].split("]\n", 2)[0];
    List<String> command = new ArrayList<>(List.of(JAVA));
    command.addAll(List.of(flags.split("[\\s\\\\]+", -1)));
    // What the chart's memory limit gives.
    command.add("-Xmx384m");
    Pattern.compile("\"([^\"]+)\"")
        .matcher(arguments)
        .results()
        .forEach(word -> command.add(word.group(1).replace("/app/", app + "/")));
    return command;
  }
}

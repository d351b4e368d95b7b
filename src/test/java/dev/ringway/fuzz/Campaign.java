package dev.ringway.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.code_intelligence.jazzer.Jazzer;
import com.code_intelligence.jazzer.sanitizers.Constants;
import dev.ringway.config.Check;
import dev.ringway.text.Text;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Runs Jazzer in a JVM of its own, since its agent cannot be unloaded. */
public final class Campaign {
  private static final Pattern EXECUTIONS =
      Pattern.compile("stat::number_of_executed_units: *([0-9]+)");
  private static final Duration GRACE = Duration.ofMinutes(2);

  /** Ringway, and the parsers that it builds on. */
  private static final List<String> INSTRUMENTED =
      List.of(
          "dev.ringway.**",
          "io.netty.handler.codec.http.Http*",
          "io.netty.util.NetUtil",
          "org.springframework.util.AntPathMatcher**");

  private Campaign() {}

  /** The finding is null if there was none. */
  record Result(long executions, String finding) {}

  public static void main(String[] args) throws Exception {
    String all =
        Arrays.stream(FuzzTarget.values()).map(Text::nameOf).collect(Collectors.joining(","));
    Map<String, String> options = new HashMap<>(Map.of("seconds", "60", "targets", all));
    for (String argument : args) {
      String[] parts =
          (argument.matches("[0-9]+") ? "seconds=" + argument : argument).split("=", 2);
      if (parts.length < 2 || options.replace(parts[0], parts[1]) == null) {
        throw new IllegalArgumentException(
            "Unknown argument " + argument + "; the defaults are " + options);
      }
    }
    String seconds = options.get("seconds");
    Check.that(seconds.matches("[1-9][0-9]{0,6}"), "seconds", seconds, "a whole number from 1");
    List<FuzzTarget> targets =
        Arrays.stream(options.get("targets").split(",", -1))
            .map(name -> Check.oneOf("a target", name, FuzzTarget.class))
            .toList();
    // An interrupted campaign must not leave its fuzzer running.
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> ProcessHandle.current().children().forEach(ProcessHandle::destroyForcibly)));
    boolean found = false;
    for (FuzzTarget target : targets) {
      Path folder = Path.of("target", "fuzz", Text.nameOf(target));
      // Tracing comparisons would slow linear work until it hid the rest.
      String trace = target == FuzzTarget.GROWTH ? "cov" : "cov" + File.pathSeparator + "cmp";
      Result result =
          fuzz(
              List.of(target),
              folder,
              Duration.ofSeconds(Long.parseLong(seconds)),
              "--trace=" + trace);
      System.out.printf(
          "%-10s %,11d executions: %s%n",
          Text.nameOf(target),
          result.executions(),
          result.finding() == null ? "no finding" : result.finding());
      found |= result.finding() != null;
    }
    System.exit(found ? 1 : 0);
  }

  /** Goes on from the corpus that an earlier run left in the folder. */
  static Result fuzz(List<FuzzTarget> targets, Path folder, Duration limit, String... flags)
      throws IOException, InterruptedException {
    Path corpus = Files.createDirectories(folder.resolve("corpus"));
    int count = 0;
    for (FuzzTarget target : targets) {
      for (String seed : target.seeds()) {
        Files.write(corpus.resolve("seed-" + count++), new Input(target, seed).toBytes(targets));
      }
    }
    Path finding = folder.resolve("finding");
    Files.deleteIfExists(finding);
    List<String> command = jazzer(targets, folder);
    command.add("-max_total_time=" + limit.toSeconds());
    command.add("-exact_artifact_path=" + finding);
    command.addAll(List.of(flags));
    command.add(corpus.toString());
    Path log = folder.resolve("log");
    boolean clean = run(command, log, limit.plus(GRACE));
    String output = Files.readString(log, ISO_8859_1);
    Matcher executions = EXECUTIONS.matcher(output);
    return new Result(
        executions.find() ? Long.parseLong(executions.group(1)) : 0,
        clean ? null : describe(targets, output, finding));
  }

  private static List<String> jazzer(List<FuzzTarget> targets, Path folder) throws IOException {
    // With this file for a resolver, a parser that looked up a name would still ask no server.
    Path hosts = Files.writeString(folder.resolve("hosts"), "127.0.0.1 localhost\n");
    String instrumented = String.join(File.pathSeparator, INSTRUMENTED);
    return new ArrayList<>(
        List.of(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-XX:-OmitStackTraceInFastThrow",
            "-XX:+EnableDynamicAgentLoading",
            "-Xmx512m",
            "-Djdk.net.hosts.file=" + hosts,
            "-cp",
            System.getProperty("java.class.path"),
            Jazzer.class.getName(),
            "--target_class=" + Input.class.getName(),
            "--target_args=" + targets.stream().map(Enum::name).collect(Collectors.joining(" ")),
            "--instrumentation_includes=" + instrumented,
            "--custom_hook_includes=" + instrumented,
            // The sanitizers steer inputs towards commands and connections, which no parser has.
            "--disabled_hooks=" + String.join(File.pathSeparator, Constants.SANITIZER_HOOK_NAMES),
            "--reproducer_path=" + folder,
            "-max_len=1024",
            "-timeout=30",
            "-print_final_stats=1"));
  }

  private static boolean run(List<String> command, Path log, Duration limit)
      throws IOException, InterruptedException {
    Process process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      return process.waitFor(limit.toSeconds(), TimeUnit.SECONDS) && process.exitValue() == 0;
    } finally {
      process.destroyForcibly();
    }
  }

  private static String describe(List<FuzzTarget> targets, String output, Path finding)
      throws IOException {
    if (!Files.exists(finding)) {
      return "Jazzer failed\n" + output;
    }
    Input input = Input.of(Files.readAllBytes(finding), targets);
    return "a finding\n"
        + output
            .lines()
            .dropWhile(line -> !line.startsWith("=="))
            .takeWhile(line -> !line.startsWith("DEDUP_TOKEN"))
            .limit(20)
            .collect(Collectors.joining("\n"))
        + "\nAs a line of %s.seeds: %s"
            .formatted(Text.nameOf(input.target()), FuzzTarget.asSeedLine(input.text()));
  }
}

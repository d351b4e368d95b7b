package dev.ringway;

import dev.ringway.cli.CommandLine;
import dev.ringway.cli.SettingsCheck;
import dev.ringway.config.mistakes.Warnings;
import dev.ringway.demo.Demo;
import dev.ringway.launch.Version;
import dev.ringway.listener.BoringSslSwitch;
import dev.ringway.reload.HangUp;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.springframework.boot.DefaultApplicationArguments;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.SpringBootConfiguration;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;

/** Starts the gateway, or with {@code --demo} the gateway and some backends to try it on. */
@SpringBootConfiguration(proxyBeanMethods = false)
@EnableAutoConfiguration
public final class Ringway {
  private Ringway() {}

  public static void main(String[] args) {
    CompletableFuture<ConfigurableApplicationContext> started = new CompletableFuture<>();
    HangUp.reloads(started);
    if (List.of(args).contains("--help") || List.of(args).contains("-h")) {
      System.out.print(CommandLine.HELP);
      return;
    }
    if (List.of(args).contains("--version")) {
      System.out.println("Ringway " + Version.describe());
      return;
    }
    CommandLine line;
    try {
      line = new CommandLine(args);
    } catch (IllegalArgumentException unusable) {
      System.err.println(unusable.getMessage());
      System.exit(1);
      return;
    }
    run(line, started);
  }

  private static void run(
      CommandLine line, CompletableFuture<ConfigurableApplicationContext> started) {
    // Even Netty's sampled leak detection takes a stack trace every few dozen requests.
    System.getProperties().putIfAbsent("io.netty.leakDetection.level", "disabled");
    // The default allocator maps and clears fresh memory for the large reads of a download.
    System.getProperties().putIfAbsent("io.netty.allocator.type", "pooled");
    SpringApplication application = new SpringApplication(Ringway.class);
    application.addInitializers(new BoringSslSwitch());
    application.addInitializers(
        context -> line.warnOfStrays(context.getBeanFactory().getBean(Warnings.class)));
    if (line.has("--check")) {
      System.exit(SettingsCheck.run(application, line.forSpring(), System.out));
    }
    Demo.addIfAsked(application, new DefaultApplicationArguments(line.forSpring()));
    ConfigurableApplicationContext running = application.run(line.forSpring());
    started.complete(running);
    if (line.has("--exit-when-ready")) {
      // The image's build does this, to record a start and its warm-up in the JVM's AOT cache.
      System.exit(SpringApplication.exit(running));
    }
  }
}

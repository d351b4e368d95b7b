package dev.ringway;

import dev.ringway.demo.Demo;
import dev.ringway.listener.BoringSslSwitch;
import org.springframework.boot.ApplicationArguments;
import org.springframework.boot.DefaultApplicationArguments;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.SpringBootConfiguration;
import org.springframework.boot.actuate.autoconfigure.web.ManagementContextConfiguration;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.ComponentScan;

/** Starts the gateway, or with {@code --demo} the gateway and some backends to try it on. */
@SpringBootConfiguration(proxyBeanMethods = false)
@EnableAutoConfiguration
@ComponentScan(excludeFilters = @ComponentScan.Filter(ManagementContextConfiguration.class))
public final class Ringway {
  private Ringway() {}

  public static void main(String[] args) {
    // Even Netty's sampled leak detection takes a stack trace every few dozen requests.
    System.getProperties().putIfAbsent("io.netty.leakDetection.level", "disabled");
    // The default allocator maps and clears fresh memory for the large reads of a download.
    System.getProperties().putIfAbsent("io.netty.allocator.type", "pooled");
    SpringApplication application = new SpringApplication(Ringway.class);
    application.addInitializers(new BoringSslSwitch());
    ApplicationArguments arguments = new DefaultApplicationArguments(args);
    Demo.addIfAsked(application, arguments);
    ConfigurableApplicationContext running = application.run(args);
    if (arguments.containsOption("exit-when-ready")) {
      // The image's build does this, to record a start and its warm-up in the JVM's AOT cache.
      System.exit(SpringApplication.exit(running));
    }
  }
}

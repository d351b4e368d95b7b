package dev.ringway;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaPackage;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.ringway.api.Internal;
import java.lang.invoke.MethodHandles;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses SOURCE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.ringway");

  /** From the top. A package may use only those on later rows. */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of("autoconfigure"),
          List.of("admin", "cli", "demo", "warmup"),
          List.of("direct", "ratelimit", "reload"),
          List.of("gateway.check", "gateway.explain", "gateway.filters"),
          List.of("gateway.matching"),
          List.of("gateway"),
          List.of("listener"),
          List.of("relay"),
          List.of("store", "discovery", "health", "affinity", "metrics", "balancing"),
          List.of("edition"),
          List.of("upstream", "transport", "kubernetes", "redis"),
          List.of("upstream.http2"),
          List.of("upstream.link", "upstream.dial"),
          List.of("channel"),
          List.of("routing", "overload"),
          List.of("accesslog"),
          List.of("key"),
          List.of("http", "pool", "internals"),
          List.of("config.binding", "config.files"),
          List.of("config.mistakes"),
          List.of("config"),
          List.of("launch", "text", "places", "assignments"),
          List.of("api", "placement"));

  private static String[] packages(Stream<String> names) {
    return names.map(name -> "dev.ringway." + name).toArray(String[]::new);
  }

  @Test
  void dependenciesPointDown() {
    for (int row = 0; row < LAYERS.size(); row++) {
      List<String> notBelow = LAYERS.subList(0, row + 1).stream().flatMap(List::stream).toList();
      for (String name : LAYERS.get(row)) {
        noClasses()
            .that()
            .resideInAPackage("dev.ringway." + name)
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage(packages(notBelow.stream().filter(other -> !other.equals(name))))
            .check(SOURCE);
      }
    }
    slices().matching("dev.ringway.(**)").should().beFreeOfCycles().check(SOURCE);
  }

  @Test
  void everyPackageHasItsRow() {
    classes()
        .that()
        .resideOutsideOfPackage("dev.ringway")
        .should()
        .resideInAnyPackage(packages(LAYERS.stream().flatMap(List::stream)))
        .check(SOURCE);
  }

  @Test
  void placementIsPlainJavaWithoutIoOrAClock() {
    noClasses()
        .that()
        .resideInAPackage("dev.ringway.placement")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.springframework..",
            "io.netty..",
            "java.io..",
            "java.nio.file..",
            "java.net..",
            "java.time..",
            "org.slf4j..")
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .check(SOURCE);
  }

  @Test
  void routingAndPoolsKnowNeitherTransport() {
    noClasses()
        .that()
        .resideInAnyPackage(packages(Stream.of("routing", "key", "http", "pool")))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.netty.channel..", "reactor..", "org.springframework..")
        .check(SOURCE);
  }

  @Test
  void allButTheApiIsMarkedInternal() {
    assertThat(
            SOURCE.getPackage("dev.ringway").getSubpackagesInTree().stream()
                .filter(each -> !each.isAnnotatedWith(Internal.class))
                .map(JavaPackage::getRelativeName))
        .containsExactlyInAnyOrder("api", "placement");
  }

  @Test
  void namesSayWhatAThingIs() {
    noClasses().should().haveNameMatching(".*(Manager|Utils?|Impl|Helper|Dto)").check(SOURCE);
  }

  @Test
  void onlyOneClassReachesIntoNetty() {
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.ringway.internals")
        .should()
        .callMethod(MethodHandles.class, "privateLookupIn", Class.class, MethodHandles.Lookup.class)
        .orShould()
        .dependOnClassesThat()
        .resideInAPackage("io.netty.internal..")
        .check(SOURCE);
  }
}

package dev.ringway.discovery;

import static dev.ringway.testing.NameServer.address;
import static dev.ringway.testing.NameServer.alias;
import static dev.ringway.testing.NameServer.service;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.config.DiscoverySettings.Family;
import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.placement.Scheme;
import dev.ringway.placement.Slots;
import dev.ringway.testing.NameServer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class DnsLookupTest {
  private static final String NAME = "users.test";

  @AutoClose private final NameServer dns = new NameServer();
  @AutoClose private Resolver resolver;
  private Algorithm algorithm = Algorithm.RING;

  @Test
  void readsARecords() throws Exception {
    dns.set(NAME, address("127.0.0.3", 30), address("::1", 5), address("127.0.0.2", 20));

    Poller.Result result = lookup(80, Family.IPV4).run();

    assertThat(describe(result))
        .containsExactly(
            "127.0.0.2:80 https://127.0.0.2:80 1", "127.0.0.3:80 https://127.0.0.3:80 1");
    assertThat(result.validFor()).hasSeconds(20);
  }

  @Test
  void readsAaaaRecords() throws Exception {
    dns.set(NAME, address("127.0.0.2", 30), address("::1", 30));

    assertThat(describe(lookup(80, Family.IPV6).run()))
        .containsExactly("[::1]:80 https://[::1]:80 1");
  }

  @ParameterizedTest
  @CsvSource({"0, 1", "86400, 300"})
  void boundsTheTtl(int ttl, int seconds) throws Exception {
    dns.set(NAME, address("127.0.0.2", ttl));

    assertThat(lookup(80, Family.IPV4).run().validFor()).hasSeconds(seconds);
  }

  @Test
  void readsTheSrvRecordsOfTheFirstPriority() throws Exception {
    dns.set(
        NAME,
        service(20, 1, 80, "spare.users.test", 60),
        service(10, 3, 8080, "A.users.test", 60),
        service(10, 0, 8081, "b.elsewhere", 60));
    dns.set("a.users.test", address("127.0.0.3", 15), address("127.0.0.2", 15));
    dns.set("b.elsewhere", address("127.0.0.4", 60));
    dns.set("spare.users.test", address("127.0.0.5", 60));

    Poller.Result result = lookup(null, Family.IPV4).run();

    assertThat(describe(result))
        .containsExactly(
            "a.users.test:8080 https://127.0.0.2:8080 3",
            "b.elsewhere:8081 https://127.0.0.4:8081 1");
    assertThat(result.validFor()).hasSeconds(15);
  }

  @Test
  void scalesSrvWeightsThatAreTooGreat() throws Exception {
    dns.set(NAME, service(0, 60_000, 1, "a.test", 60), service(0, 15_000, 2, "a.test", 60));
    dns.set("a.test", address("127.0.0.2", 60));

    assertThat(lookup(null, Family.IPV4).run().backends())
        .extracting(found -> found.spec().weight())
        .containsExactly(10_000, 2_500);
  }

  @Test
  void theRootAsTargetMeansNoBackends() throws Exception {
    dns.set(NAME, service(0, 0, 80, "", 60));

    assertThat(lookup(null, Family.IPV4).run().backends()).isEmpty();
  }

  @Test
  void aTargetThatFailsKeepsItsAddressAndHoldsUpNoOther() throws Exception {
    DnsLookup lookup = lookup(null, Family.IPV4);
    dns.set(NAME, service(0, 1, 80, "a.test", 60), service(0, 1, 80, "b.test", 60));
    assertThatThrownBy(lookup::run).hasMessageContaining("A records of a.test");

    dns.set("a.test", address("127.0.0.2", 60));
    assertThat(describe(lookup.run())).containsExactly("a.test:80 https://127.0.0.2:80 1");

    dns.set("a.test");
    dns.set("b.test", address("127.0.0.3", 60));
    Poller.Result result = lookup.run();
    assertThat(describe(result))
        .containsExactly("a.test:80 https://127.0.0.2:80 1", "b.test:80 https://127.0.0.3:80 1");
    assertThat(result.validFor()).hasSeconds(5);
  }

  @Test
  void readsAnAnswerTooLargeForADatagram() throws Exception {
    dns.set(
        NAME,
        IntStream.range(0, 100)
            .mapToObj(i -> service(0, 1, 80, "pod-" + i + ".users.test", 60))
            .toArray(NameServer.Entry[]::new));
    for (int i = 0; i < 100; i++) {
      dns.set("pod-" + i + ".users.test", address("127.0.0." + (i + 1), 60));
    }

    assertThat(describe(lookup(null, Family.IPV4).run()))
        .hasSize(100)
        .contains("pod-99.users.test:80 https://127.0.0.100:80 1");
  }

  @ParameterizedTest
  @CsvSource({"3, NXDomain", "2, ServFail", "-1, no answer"})
  void namesTheCauseOfAFailure(int code, String cause) {
    dns.failWith(code);

    assertThatThrownBy(lookup(80, Family.IPV4)::run)
        .isInstanceOf(LookupException.class)
        .hasMessageContainingAll("A records of users.test", cause);
  }

  @Test
  void aNameWithoutRecordsOfTheTypeIsAFailure() {
    dns.set(NAME, address("127.0.0.2", 60));

    assertThatThrownBy(lookup(null, Family.IPV4)::run)
        .isInstanceOf(LookupException.class)
        .hasMessageContaining("SRV records of users.test");
  }

  @Test
  void aTruncatedAnswerIsAFailureUnlessTcpCompletesIt() throws Exception {
    dns.set(
        NAME,
        IntStream.rangeClosed(1, 60)
            .mapToObj(i -> address("127.0.0." + i, 60))
            .toArray(NameServer.Entry[]::new));
    DnsLookup lookup = lookup(80, Family.IPV4);
    assertThat(lookup.run().backends()).hasSize(60);

    dns.stopTcp();

    assertThatThrownBy(lookup::run).hasMessageContaining("a truncated answer");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theShortestTtlOfAChainOfAliasesHolds(boolean serverFollows) throws Exception {
    if (!serverFollows) {
      dns.leaveAliasesToTheClient();
    }
    dns.set(NAME, alias("blue.test", 60));
    dns.set("blue.test", alias("pods.blue.test", 7));
    dns.set("pods.blue.test", address("127.0.0.2", 300));
    DnsLookup lookup = lookup(80, Family.IPV4);

    assertThat(describe(lookup.run())).containsExactly("127.0.0.2:80 https://127.0.0.2:80 1");
    assertThat(lookup.run().validFor()).hasSeconds(7);

    dns.set("pods.blue.test", alias(NAME, 60));
    assertThatThrownBy(lookup::run).hasMessageContaining("aliases without an end");
  }

  @Test
  void theNextServerIsAskedWhenOneFails() throws Exception {
    try (NameServer broken = new NameServer()) {
      broken.failWith(NameServer.SERVFAIL);
      dns.set(NAME, address("127.0.0.2", 60));
      var settings =
          new DiscoverySettings.Dns(
              NAME, 80, "http", Family.IPV4, List.of(broken.endpoint(), dns.endpoint()));
      resolver = new Resolver(settings);

      assertThat(new DnsLookup(settings, algorithm, resolver).run().backends()).hasSize(1);
    }
  }

  /** The members for n pods, with the weights that CoreDNS gives them. */
  private List<Member> coreDnsMembers(DnsLookup lookup, int pods) throws Exception {
    dns.set("pod.test", address("127.0.0.2", 60));
    dns.set(
        NAME,
        IntStream.rangeClosed(1, pods)
            .mapToObj(port -> service(0, 100 / pods, port, "pod.test", 60))
            .toArray(NameServer.Entry[]::new));
    return lookup.run().backends().stream()
        .map(found -> new Member(found.spec().id(), found.spec().weight(), Slots.NONE))
        .toList();
  }

  @ParameterizedTest
  @EnumSource(names = {"RING", "NGINX", "KETAMA", "RENDEZVOUS", "SLOTS"})
  void aNewPodBehindCoreDnsTakesKeysAndNoOthersMove(Algorithm placing) throws Exception {
    algorithm = placing;
    DnsLookup lookup = lookup(null, Family.IPV4);
    Placement before = Scheme.of(placing).place(coreDnsMembers(lookup, 3));
    Placement after = Scheme.of(placing).place(coreDnsMembers(lookup, 4));

    for (int i = 0; i < 2000; i++) {
      long hash = before.hash(("user-" + i).getBytes(UTF_8));
      assertThat(after.owner(hash)).isIn(before.owner(hash), 3);
    }
  }

  @Test
  void theDefaultRingKeepsTheRecordsWeightsWhichItsFingerprintHolds() throws Exception {
    assertThat(coreDnsMembers(lookup(null, Family.IPV4), 3))
        .extracting(Member::weight)
        .containsOnly(33);
  }

  private DnsLookup lookup(Integer port, Family family) {
    var settings = new DiscoverySettings.Dns(NAME, port, "https", family, List.of(dns.endpoint()));
    resolver = new Resolver(settings);
    return new DnsLookup(settings, algorithm, resolver);
  }

  private static List<String> describe(Poller.Result result) {
    return result.backends().stream()
        .map(found -> found.spec().id() + " " + found.spec().url() + " " + found.spec().weight())
        .toList();
  }
}

package dev.ringway.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Gateway;
import dev.ringway.testing.NameServer;
import dev.ringway.testing.Ports;
import dev.ringway.testing.TestBackend;
import dev.ringway.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;
import tools.jackson.databind.JsonNode;

/** The console in real Chromium, against a real gateway. One browser serves every group. */
class ConsoleTest {
  private static final String POOL = "/admin/pools/users";
  private static final String ROUTES = "spring.cloud.gateway.server.webflux.routes";
  private static final String IDS = "#backends [data-part=id]";
  private static final String APPLY = "#change [data-part=apply]";
  private static final String REFUSAL = "#change [data-part=problem]";
  private static final String KEY_FIELD = "Where does a key land?";

  @AutoClose private static final TestBackend a = new TestBackend("a");
  @AutoClose private static final TestBackend b = new TestBackend("b");
  @AutoClose private static final TestBackend c = new TestBackend("c");
  @AutoClose private static Browser browser;
  @AutoClose private static Gateway gateway;

  @BeforeAll
  static void start() {
    browser = new Browser();
    gateway =
        Gateway.start(
            "ringway.pools.users.algorithm=ring",
            "ringway.pools.slotted.algorithm=slots",
            "ringway.pools.slotted.health.path=/healthz",
            "ringway.pools.slotted.health.interval=200ms",
            ROUTES + "[0].id=filtered",
            ROUTES + "[0].uri=ring://slotted",
            ROUTES + "[0].predicates[0]=Path=/slotted/**",
            ROUTES + "[0].filters[0]=StripPrefix=1",
            ROUTES + "[1].id=plain",
            ROUTES + "[1].uri=ring://users",
            ROUTES + "[1].predicates[0]=Path=/**");
  }

  @BeforeEach
  void useThreeBackends() {
    gateway.use("users", a, b, c);
  }

  @AfterEach
  void nothingBrokeThePolicyOrThrew() {
    browser.reset();
    assertThat(browser.complaints()).isEmpty();
  }

  @Nested
  class Watching {
    @Test
    void showsPlacesAndASourceThatFails() throws IOException {
      try (NameServer dns = new NameServer()) {
        dns.set("app.test", NameServer.address("127.0.0.2", 1));
        try (Gateway placed =
            Gateway.start(
                "ringway.pools.p.replacement.wait=1h",
                "ringway.pools.p.replacement.hold=1h",
                "ringway.pools.p.discovery.dns.name=app.test",
                "ringway.pools.p.discovery.dns.port=9",
                "ringway.pools.p.discovery.dns.servers=" + dns.endpoint())) {
          browser.open("http://127.0.0.1:" + placed.adminPort() + "/");
          browser.sees("#backends [data-part=status]", "Healthy");
          dns.set(
              "app.test", NameServer.address("127.0.0.2", 1), NameServer.address("127.0.0.3", 1));
          browser.sees("#backends [data-part=status]", "Healthy", "Waiting");
          dns.set("app.test", NameServer.address("127.0.0.3", 1));
          browser.seesPart("#backends [data-part=address]", "in the place of 127.0.0.2:9");
          dns.set("app.test");
          browser.seesPart("#summary [data-part=discovery]", "cannot use the DNS name app.test");
          assertThat(placed.metric("ringway_discovery_up", "pool=p")).isZero();
          browser.reset();
        }
      }
    }

    @Test
    void showsWhatTheApiSays() {
      open("users");

      JsonNode pool = gateway.admin("GET", POOL).json();
      browser.sees(
          ".facts dd", "ring", pool.get("revision").asString(), pool.get("fingerprint").asString());
      for (JsonNode backend : pool.get("backends")) {
        String id = backend.get("id").asString();
        assertShows(cell(id, "share"), backend.get("share"));
        assertThat(browser.texts("#ring textPath"))
            .contains(id + " · " + browser.find(cell(id, "share")).getText());
      }
      browser.sees("#routes b", "filtered", "plain");
      browser.sees("#routes .lane", "gateway lane", "direct lane");
    }

    @Test
    void trafficShareCountsOnlyWhatCameBetweenPolls() {
      gateway.get("/", gateway.keyOwnedBy("users", "a"));
      String keyOfB = gateway.keyOwnedBy("users", "b");
      open("users");

      Eventually.passes(
          () -> {
            gateway.get("/", keyOfB);
            assertThat(browser.texts("#backends [data-part=traffic]"))
                .containsExactly("0%", "100%", "0%");
          });
    }

    @Test
    void ratesCoverTenSecondsAndSurviveARestartedCounter() {
      open("users");

      List<String> rates =
          browser.strings(
              """
              return import('./console/traffic.js').then(({Traffic}) => {
                const traffic = new Traffic();
                return [[0, 500], [5000, 600], [10000, 900], [15000, 50]].map(([at, hits]) => {
                  traffic.record([{id: 'a', hits}], at);
                  return String(traffic.rateOf('a'));
                });
              })
              """);

      assertThat(rates).containsExactly("undefined", "20", "40", "35");
    }

    @Test
    void aTypedRequestIsExplained() {
      open("users");
      browser.click("#lookup summary");
      browser.find("#request").sendKeys("GET /x HTTP/1.1\nX-User-Id: <b>ann</b>");

      browser.sees("#lookup [data-part=key]", "<b>ann</b>, from header:X-User-Id");
      browser.seesPart(
          "#lookup [data-part=verdict]",
          "It goes to " + gateway.candidates("users", "<b>ann</b>").get(0) + " now.");
    }

    @Test
    void aTypedKeyFollowsThePoolAndKeepsTheFocus() {
      String key = "a+b & ü";
      List<String> candidates = gateway.candidates("users", key);
      open("users");
      browser.tabTo(KEY_FIELD);
      browser.press(key);
      browser.sees("#lookup bdi", candidates.toArray(String[]::new));
      browser.sees(".hub bdi", candidates.get(0));

      gateway.admin("DELETE", POOL + "/backends/" + candidates.get(0));

      browser.sees("#lookup bdi", candidates.get(1), candidates.get(2));
      assertThat(browser.focused()).isEqualTo(KEY_FIELD);
      assertThat(browser.find("#key").getDomProperty("value")).isEqualTo(key);
    }

    @Test
    void rowsHoldStillUnderThePointer() {
      open("users");
      browser.pointAt(cell("b", "id"));
      browser.sees(".hub bdi", "b");

      replaceBackends("users", entry("aa", a), entry("b", b), entry("c", c));

      browser.sees("#backends .gone [data-part=id]", "a");
      browser.sees(IDS, "a", "b", "c", "aa");
      browser.pointAt(".brand");
      browser.sees(IDS, "aa", "b", "c");
    }

    @Test
    void aSlotsPoolShowsTheSlotAndWhoIsDown() {
      replaceBackends(
          "slotted",
          "{'id':'low','url':'" + a.url() + "','slots':'0-8191'}",
          "{'id':'high','url':'127.0.0.1:" + Ports.free() + "','slots':'8192-16383'}");
      open("users");
      browser.click("nav a[href$=slotted]");
      browser.sees("#backends .status", "Down", "Healthy");
      Eventually.passes(
          () ->
              assertThat(browser.texts("#backends [data-part=detail]").get(0))
                  .matches("since .*\\d\\d:\\d\\d:\\d\\d: its checks fail"));

      browser.find("#key").sendKeys("foo");

      browser.sees("#lookup dd", "12182", "high (down)", "low");
      assertThat(browser.texts("#ring .needle")).hasSize(1);
      assertThat(browser.texts("#ring .owners [data-backend=high] .down")).hasSize(1);
      gateway.use("slotted");
    }

    @Test
    void twoHundredBackendsCanBeSortedFilteredAndPickedOutOnAPhone() {
      replaceBackends(
          "users",
          IntStream.rangeClosed(1, 200)
              .mapToObj(
                  n ->
                      "{'id':'cache-%d','url':'%s','weight':%d}"
                          .formatted(n, a.url(), n == 150 ? 3 : 1))
              .toArray(String[]::new));
      browser.setWidth(360);
      open("users");
      assertThat(browser.texts(IDS)).hasSize(200).startsWith("cache-1", "cache-2");
      assertThat(browser.texts("#ring .owners .share")).hasSize(200);
      assertThat(
              browser.run(
                  "const page = document.documentElement; return page.scrollWidth - page.clientWidth"))
          .isEqualTo(0L);

      browser.click("[data-sort=share]");
      assertThat(browser.texts(IDS)).startsWith("cache-150");
      browser.find("[data-part=filter]").sendKeys("cache-177");
      browser.sees(IDS, "cache-177");
      browser.tabTo("cache-177");
      browser.press(Keys.ENTER);

      assertThat(browser.texts("#ring .chosen [data-backend=cache-177]")).hasSize(1);
    }

    @Test
    void followsTheSystemsColourScheme() {
      open("users");
      String light = browser.find("body").getCssValue("background-color");

      browser.preferScheme("dark");

      assertThat(browser.find("body").getCssValue("background-color")).isNotEqualTo(light);
    }
  }

  @Nested
  class Changing {
    @Test
    void addsABackendByKeyboardAfterShowingThePlan() {
      gateway.use("users", a, b);
      String proposed =
          "{'backends':[" + String.join(",", entry("a", a), entry("b", b), entry("c", c)) + "]}";
      JsonNode plan = gateway.admin("POST", POOL + "/plan", proposed).json();
      open("users");

      browser.tabTo("Add backend");
      browser.press(Keys.ENTER, c.url(), Keys.TAB, "c", Keys.ENTER);
      assertShows(".plan [data-part=moved]", plan.get("moved"));
      assertThat(browser.texts(".flow [data-part=from]")).containsExactlyInAnyOrder("a", "b");
      browser.sees(".flow [data-part=to]", "c", "c");
      assertThat(browser.focused()).isEqualTo("Plan");
      assertThat(backend("c").status()).isEqualTo(404);
      browser.tabTo("Apply");
      browser.press(Keys.ENTER);

      browser.sees(IDS, "a", "b", "c");
      assertThat(backend("c").json().get("url").asString()).isEqualTo(c.url());
      browser.seesFocusOn("Add backend");
    }

    @Test
    void editingDropsThePlanAndEscapeChangesNothing() {
      open("users");
      browser.click(cell("a", "reweight"));
      browser.press("2", Keys.ENTER);
      browser.sees(APPLY, "Apply");

      browser.find("[name=weight]").sendKeys("0");

      assertThat(browser.texts(".plan, " + APPLY)).isEmpty();
      browser.press(Keys.ESCAPE);
      assertThat(browser.focused()).isEqualTo("Reweight a");
      assertThat(backend("a").json().get("weight").asInt()).isEqualTo(1);
    }

    @Test
    void aStalePlanIsMadeAgainInsteadOfApplied() {
      open("users");
      browser.click(cell("a", "reweight"));
      browser.press("3", Keys.ENTER);
      browser.sees(".flow [data-part=to]", "a", "a");
      gateway.admin("DELETE", POOL + "/backends/c");

      browser.click(APPLY);

      browser.seesPart(REFUSAL, "nothing was applied. This is the new plan.");
      browser.sees(".flow bdi", "b", "a");
      assertThat(backend("a").json().get("weight").asInt()).isEqualTo(1);
      browser.click(APPLY);
      browser.sees(cell("a", "weight"), "3");
    }

    @Test
    void showsWhyAChangeIsRefused() {
      open("users");
      browser.click("#add");

      browser.press(c.url(), Keys.TAB, "a", Keys.ENTER);

      browser.seesPart(REFUSAL, "expected each id once");
      assertThat(browser.texts(APPLY)).isEmpty();
    }

    @Test
    void followsADrainToItsEndAndResumes() {
      CountDownLatch release = new CountDownLatch(1);
      a.on(
          "/held",
          (wire, head) -> {
            release.await();
            wire.reply(200, "done");
          });
      String key = gateway.keyOwnedBy("users", "a");
      var held = CompletableFuture.supplyAsync(() -> gateway.get("/held", key));
      try {
        open("users");
        browser.sees(cell("a", "inFlight"), "1");
        browser.click(cell("a", "drain"));
        browser.click(APPLY);
        browser.sees(row("a") + " .condition", "Draining 1 request left");
        browser.sees(cell("a", "share"), "0%");
      } finally {
        release.countDown();
      }
      assertThat(held.join().status()).isEqualTo(200);
      browser.sees(row("a") + " .condition", "Drained safe to stop");

      browser.click("[aria-label='Resume a']");
      browser.click(APPLY);

      browser.sees(cell("a", "status"), "Healthy");
    }

    @Test
    void warnsBeforeTheLastBackendGoesAndThenShowsAnEmptyPool() {
      gateway.use("users", a);
      open("users");

      browser.click(cell("a", "remove"));
      browser.seesPart(".plan", "No active backend would be left");
      browser.click(APPLY);

      browser.seesPart("#backends", "This pool has no backends");
      browser.seesFocusOn("Add backend");
      browser.find("#key").sendKeys("alice");
      browser.seesPart("#lookup", "no key has an owner");
    }

    @Test
    void theFocusSurvivesARowThatGoesBehindItsDialog() {
      open("users");
      browser.tabTo("Reweight a");
      browser.press(Keys.ENTER);
      gateway.use("users", b, c);
      browser.sees(IDS, "b", "c");

      browser.press(Keys.ESCAPE);

      browser.seesFocusOn("Add backend");
    }

    @Test
    void theFocusSurvivesAPoolThatSomeoneElseEmpties() {
      open("users");
      browser.tabTo("Reweight a");

      gateway.use("users");

      browser.seesPart("#backends", "This pool has no backends");
      browser.seesFocusOn("Add backend");
    }
  }

  /** On a gateway of its own, whose counts no other test's traffic enters. */
  @Nested
  class Assigning {
    private static final String LISTED = "#assignments .assignment";

    @AutoClose private static Gateway busy;

    @BeforeAll
    static void start() {
      busy =
          Gateway.start(
              "ringway.pools.tokens.key=header:Authorization",
              "ringway.pools.uneven.key=header:X-User-Id",
              "ringway.pools.wide.subset=2",
              ROUTES + "[0].uri=ring://tokens",
              ROUTES + "[0].predicates[0]=Path=/tokens",
              ROUTES + "[1].uri=ring://uneven",
              ROUTES + "[1].predicates[0]=Path=/uneven");
    }

    @Test
    void aMaskedHotKeyIsMovedSpreadAndReleased() {
      busy.use("tokens", a, b, c);
      String secret = "Bearer sesame-sesame";
      List<String> candidates = busy.candidates("tokens", secret);
      String last = candidates.get(2);
      assertThat(servedBy(secret)).isEqualTo(candidates.get(0));
      open(busy, "tokens");

      browser.click("#hot-keys [data-part=assign]");
      browser.find("#assign select").sendKeys(last);
      browser.click("#assign [data-part=apply]");
      browser.sees("#hot-keys [data-part=assigned]", "Assigned to " + last);
      assertThat(servedBy(secret)).isEqualTo(last);
      assertThat(browser.find("body").getText()).doesNotContain("sesame");
      browser.find("#key").sendKeys(secret);
      browser.seesPart("#lookup .verdict", "It goes to " + last + " now. Assignment");
      browser.sees("#lookup [data-part=assigned]", "to " + last);

      browser.click("#hot-keys [data-part=assign]");
      busy.admin("DELETE", "/admin/pools/tokens/backends/" + last);
      browser.click("#assign [data-part=apply]");
      browser.seesPart("#assign .problem", "the id of one of the pool's backends");
      browser.find("#assign select").sendKeys(Keys.HOME);
      browser.click("#assign [data-part=apply]");
      browser.sees(LISTED + " [data-part=to]", "its first 2 candidates");

      browser.click(LISTED + " button");
      browser.sees(LISTED);
      browser.seesFocusOn("Rebalance");
      assertThat(assignments("tokens")).isEmpty();
    }

    @Test
    void aRebalanceIsPreviewedAndThenApplied() {
      busy.use("uneven", a, b);
      open(busy, "uneven");
      browser.click("#assignments [data-part=rebalance]");
      browser.seesPart("#rebalance .plan", "No requests have been counted");
      browser.sees("#rebalance [data-part=apply]");
      List<String> keysOfA =
          IntStream.range(0, 100)
              .mapToObj(n -> "<img src=" + n + ">")
              .filter(key -> busy.candidates("uneven", key).get(0).equals("a"))
              .limit(3)
              .toList();
      IntStream.range(0, 90).forEach(n -> busy.get("/uneven", keysOfA.get(n % 3)));

      browser.find("[name=target]").sendKeys("1", Keys.ENTER);
      browser.seesPart("#rebalance .problem", "a number above 1");
      browser.press(".5", Keys.ENTER);
      browser.sees("#rebalance .shift", "a 2.00× → 1.33×", "b 0.00× → 0.67×");
      browser.sees("#rebalance .move small", "From a to b");
      browser.sees(
          "#rebalance [data-part=detail]", "These moves bring every backend within the target.");
      String moved = browser.find(".move .key").getText();
      assertThat(moved).startsWith("<img src=");
      assertThat(assignments("uneven")).isEmpty();

      browser.click("#rebalance [data-part=apply]");
      browser.sees("#rebalance [role=status]", "Applied 1 move.");
      browser.press(Keys.ESCAPE);
      browser.sees(LISTED, moved + " by rebalance Remove To b");
      assertThat(busy.get("/uneven", moved).body()).isEqualTo("b");
    }

    @Test
    void theLookupExplainsASubset() {
      busy.use("wide", a, b, c);
      open(busy, "wide");

      browser.find("#key").sendKeys("alice");

      browser.seesPart("#lookup .verdict", "None of the key's subset is less busy.");
    }

    private static String servedBy(String secret) {
      return Wire.call(busy.port(), "GET", "/tokens", "Authorization: " + secret).body();
    }

    private static JsonNode assignments(String pool) {
      return busy.admin("GET", "/admin/pools/" + pool + "/assignments").json().get("assignments");
    }
  }

  @Nested
  class Safety {
    @Test
    void markupInIdsAndKeysStaysText() {
      String id = "<img src=x>/../a;b?c#d%2F";
      String key = "<script>alert(1)</script>";
      replaceBackends("users", entry(id, a));
      open("users");
      browser.sees(IDS, id);
      browser.sees("#ring textPath", id + " · 100%");
      String hotKey = "#hot-keys button[title='" + key + "']";
      Eventually.passes(
          () -> {
            gateway.get("/", key);
            assertThat(browser.texts(hotKey)).containsExactly(key);
          });

      browser.find(hotKey).sendKeys(Keys.ENTER);
      browser.sees("#lookup bdi", id);
      browser.click("[data-part=reweight]");
      browser.press("7", Keys.ENTER);
      browser.sees(".shift bdi", id);
      assertThat(
              browser.run(
                  "return document.querySelectorAll('main img, dialog img, body script').length"))
          .isEqualTo(0L);
      browser.click(APPLY);

      browser.sees("#backends [data-part=weight]", "7");
    }

    @Test
    void thePolicyForbidsMarkupFromStrings() {
      open("users");

      assertThatThrownBy(() -> browser.run("document.body.innerHTML = '<b>'"))
          .hasMessageContaining("TrustedHTML");

      assertThat(browser.complaints()).anyMatch(complaint -> complaint.contains("TrustedHTML"));
    }

    @Test
    void asksForTheTokenUntilItIsRightAndAgainWhenItChanges(@TempDir Path folder) throws Exception {
      Path file = Files.writeString(folder.resolve("token"), "first-sésame");
      try (Gateway locked = Gateway.start("ringway.admin.token-file=" + file)) {
        browser.open("http://127.0.0.1:" + locked.adminPort());
        browser.sees("h1", "Admin token needed");
        browser.press("wrong", Keys.ENTER);
        browser.sees("#token-error", "The gateway refused that token.");
        browser.press("first-sésame", Keys.ENTER);
        browser.sees("h1", "default");

        Files.writeString(file, "second-sesame");
        browser.sees("h1", "Admin token needed");
        browser.press("second-sesame", Keys.ENTER);
        browser.click("#forget-token");

        browser.sees("h1", "Admin token needed");
        assertThat(browser.run("return sessionStorage.length")).isEqualTo(0L);
      }
    }
  }

  @Nested
  class Failing {
    @Test
    void marksOldFiguresWhileDisconnectedAndRecovers() {
      open("users");

      browser.setOffline(true);
      browser.sees("#connection", "Disconnected");
      browser.seesPart("#stale", "These figures are from");
      browser.sees(IDS, "a", "b", "c");

      browser.setOffline(false);
      browser.sees("#connection", "Live");
      browser.sees("#stale");
    }

    @Test
    void showsWhyTheApiRefusesToAnswer() {
      browser.open("http://" + Browser.FOREIGN_HOST + ":" + gateway.adminPort());

      browser.sees("#connection", "Error");
      browser.seesPart("#failure", "expected localhost or a loopback address");
    }
  }

  private static void open(String pool) {
    open(gateway, pool);
  }

  private static void open(Gateway served, String pool) {
    browser.open("http://127.0.0.1:" + served.adminPort() + "/#pool=" + pool);
    browser.sees("h1", pool);
  }

  private static String row(String id) {
    return "tr[data-backend=" + id + "]";
  }

  private static String cell(String id, String part) {
    return row(id) + " [data-part=" + part + "]";
  }

  private static void assertShows(String selector, JsonNode share) {
    double shown = Double.parseDouble(browser.find(selector).getText().replace("%", ""));
    assertThat(shown).isCloseTo(100 * share.asDouble(), within(0.051));
  }

  private static Gateway.Answer backend(String id) {
    return gateway.admin("GET", POOL + "/backends/" + id);
  }

  private static String entry(String id, TestBackend server) {
    return "{'id':'" + id + "','url':'" + server.url() + "'}";
  }

  private static void replaceBackends(String pool, String... entries) {
    Gateway.Answer answer =
        gateway.admin(
            "PUT",
            "/admin/pools/" + pool + "/backends",
            "{'backends':[" + String.join(",", entries) + "]}");
    assertThat(answer.status()).as(answer.text()).isEqualTo(200);
  }
}

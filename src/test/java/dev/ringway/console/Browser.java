package dev.ringway.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Eventually;
import dev.ringway.testing.Programs;
import java.io.File;
import java.util.List;
import java.util.Map;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;

/** The installed Chromium, headless, with no host to reach but loopback. */
final class Browser implements AutoCloseable {
  /** A name for loopback that the gateway does not know as its own. */
  static final String FOREIGN_HOST = "console.test";

  private static final int MOST_TABS = 60;

  private final ChromeDriver driver;

  Browser() {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(Programs.require("chromium"))
            .addArguments(
                "--headless",
                "--window-size=1440,1000",
                "--disable-gpu",
                "--disable-quic",
                "--disable-dev-shm-usage",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--no-proxy-server",
                "--host-resolver-rules=MAP "
                    + FOREIGN_HOST
                    + " 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    options.setCapability("goog:loggingPrefs", Map.of(LogType.BROWSER, "WARNING"));
    File chromedriver = new File(Programs.require("chromedriver"));
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder().usingDriverExecutable(chromedriver).build(), options);
  }

  void open(String url) {
    driver.get(url);
  }

  /** Leaves the page and undoes whatever a test emulated. */
  void reset() {
    driver.get("about:blank");
    new Actions(driver).moveToLocation(0, 0).perform();
    setOffline(false);
    driver.executeCdpCommand("Emulation.clearDeviceMetricsOverride", Map.of());
    preferScheme("light");
  }

  /** The text of each visible match, read in one step so that no poll can come between. */
  List<String> texts(String selector) {
    return strings(
        """
        return [...document.querySelectorAll(arguments[0])]
          .filter(match => match.checkVisibility())
          .map(match => (match.innerText ?? match.textContent).replace(/\\s+/g, ' ').trim())
        """,
        selector);
  }

  /** Waits until the visible matches have exactly these texts. */
  void sees(String selector, String... expected) {
    Eventually.passes(() -> assertThat(texts(selector)).as(selector).containsExactly(expected));
  }

  void seesPart(String selector, String part) {
    Eventually.passes(
        () -> assertThat(String.join("\n", texts(selector))).as(selector).contains(part));
  }

  /** Waits for a visible match. */
  WebElement find(String selector) {
    Eventually.holds(selector, () -> !texts(selector).isEmpty());
    return driver.findElement(By.cssSelector(selector));
  }

  void click(String selector) {
    find(selector).click();
  }

  void pointAt(String selector) {
    new Actions(driver).moveToElement(find(selector)).perform();
  }

  /** Types into whatever has the focus. */
  void press(CharSequence... keys) {
    new Actions(driver).sendKeys(keys).perform();
  }

  /** Presses Tab until the control with this accessible name has the focus. */
  void tabTo(String name) {
    for (int tabs = 0; tabs < MOST_TABS && !focused().equals(name); tabs++) {
      press(Keys.TAB);
    }
    assertThat(focused()).isEqualTo(name);
  }

  /** Waits until the control with this accessible name has the focus. */
  void seesFocusOn(String name) {
    Eventually.passes(() -> assertThat(focused()).as("the focus").isEqualTo(name));
  }

  /** The accessible name of what has the focus. */
  String focused() {
    return driver.switchTo().activeElement().getAccessibleName().strip();
  }

  Object run(String script, Object... arguments) {
    return driver.executeScript(script, arguments);
  }

  List<String> strings(String script, Object... arguments) {
    return ((List<?>) run(script, arguments)).stream().map(String::valueOf).toList();
  }

  void setOffline(boolean offline) {
    driver.executeCdpCommand("Network.enable", Map.of());
    driver.executeCdpCommand(
        "Network.emulateNetworkConditions",
        Map.of("offline", offline, "latency", 0, "downloadThroughput", -1, "uploadThroughput", -1));
  }

  void setWidth(int width) {
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", 800, "deviceScaleFactor", 1, "mobile", false));
  }

  void preferScheme(String scheme) {
    driver.executeCdpCommand(
        "Emulation.setEmulatedMedia",
        Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
  }

  /**
   * Policy violations, script errors and warnings since the last call. Failed API calls are none.
   */
  List<String> complaints() {
    return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
        .map(LogEntry::getMessage)
        .filter(message -> !message.matches("\\S+/admin/\\S+ - Failed to load resource.*"))
        .toList();
  }

  @Override
  public void close() {
    driver.quit();
  }
}

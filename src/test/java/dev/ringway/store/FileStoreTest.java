package dev.ringway.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.mistakes.StartupException;
import dev.ringway.pool.Ledger;
import dev.ringway.pool.Pools;
import dev.ringway.pool.Store;
import dev.ringway.pool.StoreException;
import dev.ringway.testing.TestClock;
import dev.ringway.testing.TestSettings;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FileStoreTest extends StoreContract {
  @TempDir Path folder;
  private final TestClock clock = new TestClock();
  private final Pools pools =
      new Pools(
          TestSettings.of(
                  "ringway.pools.users.backends[0].id=a",
                  "ringway.pools.users.backends[0].url=127.0.0.1:9001",
                  "ringway.pools.users.backends[1].id=b",
                  "ringway.pools.users.backends[1].url=127.0.0.1:9002",
                  "ringway.pools.cache.algorithm=slots")
              .pools(),
          clock);
  private Store store;

  @Override
  Store open() {
    if (store == null) {
      store = FileStore.open(file());
    }
    return store;
  }

  @AfterEach
  void close() {
    if (store != null) {
      store.close();
    }
  }

  @Test
  void makesItsFolderAndKeepsTheDocumentForTheNextOpener() throws Exception {
    Path nested = folder.resolve("new/deep/state.json");
    try (Store first = FileStore.open(nested)) {
      write(first, "kept");
    }

    try (Store second = FileStore.open(nested)) {
      assertThat(second.read().text()).isEqualTo("kept");
    }
  }

  @Test
  void refusesASecondOpenerEvenThroughALink() throws Exception {
    write(open(), "first");
    Path link = Files.createSymbolicLink(folder.resolve("link.json"), file());

    for (Path path : List.of(file(), link)) {
      assertThatThrownBy(() -> FileStore.open(path))
          .isInstanceOf(StartupException.class)
          .hasMessageContaining("Another process uses");
    }
  }

  @Test
  void aFailedWriteChangesNothing() throws Exception {
    write(open(), "first");
    Path obstacle = Files.createDirectory(folder.resolve("state.json.tmp"));

    assertThatThrownBy(() -> write(store, "second"))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("nothing was changed");
    assertThat(store.read().text()).isEqualTo("first");
    assertThat(file()).hasContent("first");

    Files.delete(obstacle);
    write(store, "second");
    assertThat(file()).hasContent("second");
  }

  @Test
  void writesNothingOnceItsLockIsGone() {
    open().close();

    assertThatThrownBy(() -> write(store, "late")).isInstanceOf(StoreException.class);
    assertThat(file()).doesNotExist();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ''                                | corrupt
          {"format":1,"created":17          | corrupt
          []                                | corrupt
          {"format":1}                      | corrupt
          {"format":2,"anything":"at all"}  | from a newer Ringway
          """)
  void leavesAnUnusableFileUntouched(String text, String complaint) throws Exception {
    assertRefused(text.getBytes(UTF_8), complaint);
  }

  @Test
  void namesTheBackendThatIsCorrupt() throws Exception {
    assertRefused(
        fixture().replace("\"weight\":5", "\"weight\":0").getBytes(UTF_8), "at backend \"a\"");
  }

  @Test
  void leavesAFileThatIsNotTextUntouched() throws Exception {
    assertRefused(new byte[] {-1, -2, 0, 7}, "not UTF-8");
  }

  /** The fixture stands for the files that users have. Never change it. */
  @Test
  void opensFormatOne() throws Exception {
    assertOpensAsFixture(fixture());
  }

  @Test
  void opensAFileSavedWithAByteOrderMarkAndCrlf() throws Exception {
    assertOpensAsFixture("\uFEFF" + fixture().replace("\n", "\r\n"));
  }

  private void assertOpensAsFixture(String text) throws IOException {
    Files.writeString(file(), text);

    load();

    assertThat(describe("users"))
        .containsExactly(
            "a http://127.0.0.1:9001 5 DRAINING CONFIG", "c http://127.0.0.1:9003 2 ACTIVE ADMIN");
    assertThat(describe("cache")).containsExactly("m1 https://[::1]:9443 1 ACTIVE ADMIN");
    assertThat(pools.get("cache").snapshot().membership().get("m1").slots()).hasToString("0-99");
    assertThat(pools.get("users").snapshot().revision()).isEqualTo(3);
    assertThat(Files.readString(file())).isEqualTo(text);
  }

  private void assertRefused(byte[] content, String complaint) throws IOException {
    Files.write(file(), content);

    assertThatThrownBy(this::load)
        .isInstanceOf(StartupException.class)
        .hasMessageContainingAll("state.json", "left untouched", complaint);
    assertThat(file()).hasBinaryContent(content);
  }

  private void load() {
    try (Ledger ledger = new Ledger(open(), pools, clock)) {
      ledger.start();
    }
  }

  private List<String> describe(String pool) {
    return pools.get(pool).snapshot().membership().all().stream()
        .map(b -> "%s %s %d %s %s".formatted(b.id(), b.url(), b.weight(), b.state(), b.source()))
        .toList();
  }

  private Path file() {
    return folder.resolve("state.json");
  }

  private static String fixture() throws IOException {
    try (InputStream file = FileStoreTest.class.getResourceAsStream("format-1.json")) {
      return new String(file.readAllBytes(), UTF_8);
    }
  }
}

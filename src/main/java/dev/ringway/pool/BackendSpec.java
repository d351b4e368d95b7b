package dev.ringway.pool;

import dev.ringway.config.Check;
import dev.ringway.config.PoolSettings;
import dev.ringway.placement.Member;
import dev.ringway.placement.Slots;
import dev.ringway.text.Text;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What a backend is, as configured, discovered or edited. */
public record BackendSpec(
    String id, BackendUrl url, int weight, State state, Slots slots, Source source) {
  public static final int MAX_WEIGHT = 10_000;
  private static final int MAX_ID_LENGTH = 255;
  private static final Pattern WHOLE_NUMBER = Pattern.compile("\\+?([0-9]{1,9})(\\.0+)?");

  /** Whether a backend owns keys. */
  public enum State {
    ACTIVE,
    DRAINING
  }

  /** Who made a backend a member. */
  public enum Source {
    CONFIG,
    ADMIN,
    DISCOVERY
  }

  public BackendSpec {
    boolean printable =
        id.codePoints()
            .noneMatch(c -> Text.isInvisible(c) || Character.getType(c) == Character.SURROGATE);
    Check.that(
        !id.isEmpty() && id.length() <= MAX_ID_LENGTH && printable,
        "id",
        id,
        "1 to 255 printable characters");
    Check.that(
        !id.equals(".") && !id.equals(".."), "id", id, "a name that can stand in a URL's path");
    Check.that(
        weight >= 1 && weight <= MAX_WEIGHT, "weight", weight, "a whole number from 1 to 10000");
  }

  /** Reads a whole backend, or throws an IllegalArgumentException that names the fault. */
  public static BackendSpec of(PoolSettings.Entry entry, Source source) {
    if (entry.url() == null) {
      throw Check.refusal("url", null, "an address such as http://127.0.0.1:9001");
    }
    BackendUrl url = BackendUrl.parse(entry.url());
    String id = entry.id() == null ? url.authority() : entry.id().strip();
    return new BackendSpec(id, url, 1, State.ACTIVE, Slots.NONE, source).with(entry);
  }

  /** Returns this backend with the fields that {@code entry} has, other than the id. */
  public BackendSpec with(PoolSettings.Entry entry) {
    return new BackendSpec(
        id,
        entry.url() == null ? url : BackendUrl.parse(entry.url()),
        entry.weight() == null ? weight : parseWeight(entry.weight()),
        entry.state() == null ? state : Check.oneOf("state", entry.state(), State.class),
        entry.slots() == null ? slots : Slots.parse(entry.slots()),
        source);
  }

  public boolean isActive() {
    return state == State.ACTIVE;
  }

  BackendSpec withSlots(Slots claimed) {
    return new BackendSpec(id, url, weight, state, claimed, source);
  }

  BackendSpec withSource(Source origin) {
    return new BackendSpec(id, url, weight, state, slots, origin);
  }

  BackendSpec withUrl(BackendUrl address) {
    return new BackendSpec(id, address, weight, state, slots, source);
  }

  BackendSpec activated() {
    return new BackendSpec(id, url, weight, State.ACTIVE, slots, source);
  }

  Member member() {
    return new Member(id, weight, slots);
  }

  private static int parseWeight(String text) {
    Matcher number = WHOLE_NUMBER.matcher(text.strip());
    Check.that(number.matches(), "weight", text, "a whole number from 1 to 10000");
    return Integer.parseInt(number.group(1));
  }
}

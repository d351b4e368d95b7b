package dev.ringway.library;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.placement.Scheme;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.stream.Stream;

/**
 * As a backend would: prints the owner of each line of its input, among the ids in its arguments.
 */
final class OwnKeys {
  private OwnKeys() {}

  public static void main(String[] ids) {
    Placement placement =
        Scheme.of(Algorithm.RING).place(Stream.of(ids).map(id -> new Member(id, 1)).toList());
    new BufferedReader(new InputStreamReader(System.in, UTF_8))
        .lines()
        .map(
            key ->
                placement.members().get(placement.owner(placement.hash(key.getBytes(UTF_8)))).id())
        .forEach(System.out::println);
  }
}

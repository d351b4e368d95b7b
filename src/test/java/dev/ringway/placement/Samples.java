package dev.ringway.placement;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Members and keys to place, and answers by id rather than by index. */
final class Samples {
  private Samples() {}

  static List<Member> members(int count) {
    return weighted(IntStream.generate(() -> 1).limit(count).toArray());
  }

  static List<Member> weighted(int... weights) {
    return IntStream.range(0, weights.length)
        .mapToObj(i -> new Member("node-" + i, weights[i]))
        .toList();
  }

  /**
   * The members with numbers for ids, and weights, that HAProxy could have, if it is the scheme.
   */
  static List<Member> fittedTo(Scheme scheme, List<Member> members) {
    return scheme.algorithm() != Algorithm.HAPROXY
        ? members
        : members.stream()
            .map(
                member ->
                    new Member(member.id().replace("node-", "1"), Math.min(256, member.weight())))
            .toList();
  }

  static List<Member> with(List<Member> members, Member added) {
    return Stream.concat(without(members, added.id()).stream(), Stream.of(added)).toList();
  }

  static List<Member> without(List<Member> members, String id) {
    return members.stream().filter(member -> !member.id().equals(id)).toList();
  }

  static List<String> keys(int count) {
    return IntStream.range(0, count).mapToObj(i -> (i % 10 == 9 ? "用户-" : "user-") + i).toList();
  }

  static String ownerOf(Placement placement, String key) {
    return placement.members().get(placement.owner(placement.hash(key.getBytes(UTF_8)))).id();
  }

  static List<String> candidatesOf(Placement placement, String key) {
    List<String> ids = new ArrayList<>();
    placement
        .candidates(placement.hash(key.getBytes(UTF_8)))
        .forEachRemaining((int index) -> ids.add(placement.members().get(index).id()));
    return ids;
  }
}

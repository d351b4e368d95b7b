package dev.ringway.routing;

import java.util.List;
import java.util.stream.Stream;

/** A request's lists are immutable, so that the usual empty one costs nothing. */
final class Lists {
  private Lists() {}

  static <T> List<T> with(List<T> list, T last) {
    return joined(list, List.of(last));
  }

  static <T> List<T> joined(List<T> first, List<T> second) {
    return first.isEmpty() ? second : Stream.concat(first.stream(), second.stream()).toList();
  }
}

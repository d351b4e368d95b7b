package dev.ringway.crossing;

import dev.ringway.testing.Message;
import java.io.IOException;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/** The answers that clients got, by their own account. */
final class Receipts {
  private record Receipt(String target, int status) {}

  private final Map<Receipt, Long> counts = new ConcurrentHashMap<>();
  private final Set<String> cutBeforeHead = ConcurrentHashMap.newKeySet();

  /** Reads the head of the answer to a request for this target, and notes it. */
  Message receiveHead(MessageChannel channel, String target) throws IOException {
    try {
      Message head = channel.receiveHead();
      counts.merge(new Receipt(target, head.status()), 1L, Long::sum);
      return head;
    } catch (IOException cut) {
      cutBeforeHead.add(target);
      throw cut;
    }
  }

  /** Whether a client left or was cut off, so that an answer may have been lost on its way. */
  boolean isInDoubt(String target) {
    return cutBeforeHead.contains(target);
  }

  /** Without the targets that are in doubt. */
  Map<Integer, Long> byStatus() {
    Map<Integer, Long> byStatus = new TreeMap<>();
    counts.forEach(
        (receipt, count) -> {
          if (!isInDoubt(receipt.target())) {
            byStatus.merge(receipt.status(), count, Long::sum);
          }
        });
    return byStatus;
  }
}

package dev.ringway.crossing;

import dev.ringway.crossing.Client.Progress;
import dev.ringway.crossing.Client.State;
import dev.ringway.crossing.Scenarios.Round;
import io.netty.channel.Channel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Plays a round's scenarios on their connections, HTTP/1.1 and HTTP/2 at the same time. */
final class Traffic {
  // Eight exchanges at a time, of at most 4 MB each, stay clear of the gateway's overload limits.
  private static final int HTTP1_CONNECTIONS = 3;
  private static final int HTTP2_STREAMS = 5;

  /** Too few for their resets to reach the gateway's limit of 200. */
  private static final int SCENARIOS_PER_HTTP2_CONNECTION = 90;

  private final int port;
  private final Sockets sockets;
  private final Journal journal;
  private final ExecutorService threads;
  private final Client client;
  private final Queue<String> usersWithOpenStreams = new ConcurrentLinkedQueue<>();

  Traffic(int port, Sockets sockets, Journal journal, ExecutorService threads) {
    this.port = port;
    this.sockets = sockets;
    this.journal = journal;
    this.threads = threads;
    this.client = new Client(journal, threads);
  }

  void play(Round round) {
    CompletableFuture<?> http1 = inParallel(HTTP1_CONNECTIONS, round.pipelines(), this::pipeline);
    List<Scenario> streams = round.streams();
    for (int from = 0; from < streams.size(); from += SCENARIOS_PER_HTTP2_CONNECTION) {
      int to = Math.min(streams.size(), from + SCENARIOS_PER_HTTP2_CONNECTION);
      Channel connection = sockets.connectHttp2(port);
      inParallel(HTTP2_STREAMS, streams.subList(from, to), each -> stream(connection, each)).join();
      if (!connection.isActive()) {
        journal.fault("An HTTP/2 connection was lost, and its remaining streams left out");
      }
      connection.close();
    }
    http1.join();
  }

  private <T> CompletableFuture<?> inParallel(int workers, List<T> work, Consumer<T> action) {
    Queue<T> left = new ConcurrentLinkedQueue<>(work);
    Runnable worker =
        () -> {
          for (T next = left.poll(); next != null; next = left.poll()) {
            if (!journal.hasHungTooOften()) {
              action.accept(next);
            }
          }
        };
    return CompletableFuture.allOf(
        Stream.generate(() -> CompletableFuture.runAsync(worker, threads))
            .limit(workers)
            .toArray(CompletableFuture<?>[]::new));
  }

  private void pipeline(List<Scenario> scenarios) {
    Consumer<List<Exchange>> play =
        exchanges -> {
          List<Exchange> left = new ArrayList<>(exchanges);
          try {
            while (!left.isEmpty()) {
              useConnection(left);
            }
          } catch (IOException | RuntimeException fault) {
            journal.fault("The client", fault, scenarios);
          }
        };
    play.accept(scenarios.stream().map(journal::begin).toList());
    scenarios.forEach(scenario -> askCacheAgain(scenario, again -> play.accept(List.of(again))));
  }

  /** Takes exchanges off the list until the connection ends. The rest need a new one. */
  private void useConnection(List<Exchange> left) throws IOException {
    Http1Channel connection = sockets.connectHttp1(port);
    try {
      State state = State.OPEN;
      while (state == State.OPEN && !left.isEmpty()) {
        if (left.get(0).scenario().behaviour().isTunnel()) {
          client.tunnel(connection, left.remove(0));
          return;
        }
        Progress progress = client.play(connection, nextBatch(left));
        left.subList(0, progress.played()).clear();
        state = progress.channel();
      }
      if (state != State.ABORTED) {
        connection.expectSilence();
      }
    } finally {
      connection.abort(true);
    }
  }

  /** An exchange that may be cut goes alone, since the cut could take earlier responses with it. */
  private static List<Exchange> nextBatch(List<Exchange> left) {
    List<Exchange> batch =
        left.stream()
            .takeWhile(exchange -> !exchange.scenario().behaviour().isTunnel())
            .takeWhile(exchange -> !Outcome.allowedFor(exchange.scenario()).contains(Outcome.CUT))
            .toList();
    return batch.isEmpty() ? List.of(left.get(0)) : batch;
  }

  private void stream(Channel connection, Scenario scenario) {
    if (!connection.isActive()) {
      return;
    }
    Consumer<Exchange> play =
        exchange -> {
          try {
            client.play(Sockets.openStream(connection), List.of(exchange));
          } catch (IOException closed) {
            journal.fault("The client", closed, scenario);
          }
        };
    if (usersWithOpenStreams.stream().anyMatch(user -> !user.equals(scenario.user()))) {
      journal.count(Coverage.MULTIPLEXED);
    }
    usersWithOpenStreams.add(scenario.user());
    play.accept(journal.begin(scenario));
    askCacheAgain(scenario, play);
    usersWithOpenStreams.remove(scenario.user());
  }

  /** However the first response ended, the second must be whole: a cut one is not to be cached. */
  private void askCacheAgain(Scenario scenario, Consumer<Exchange> play) {
    if (!scenario.isCacheable()) {
      return;
    }
    Exchange again = journal.begin(scenario.ordinary());
    play.accept(again);
    if (again.attempts().get() > 0) {
      return;
    }
    if (scenario.response().isOversized()) {
      journal.fault("An oversized response was not fetched again | " + scenario);
    } else {
      journal.count(Coverage.CACHE_HITS);
    }
  }
}

package dev.ringway.redis;

import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Listens to a channel on one connection after another. */
final class Subscription extends RedisPubSubAdapter<String, String> {
  private static final Logger log = LoggerFactory.getLogger(Subscription.class);

  private final String channel;
  private final Runnable notified;
  private final AtomicBoolean refused = new AtomicBoolean();

  Subscription(String channel, Runnable notified) {
    this.channel = channel;
    this.notified = notified;
  }

  void startOn(StatefulRedisPubSubConnection<String, String> connection) {
    connection.addListener(this);
    connection
        .async()
        .subscribe(channel)
        .exceptionally(
            failure -> {
              if (failure instanceof RedisCommandExecutionException && !refused.getAndSet(true)) {
                log.warn(
                    "Cannot subscribe to {}, so changes arrive by polling: {}",
                    channel,
                    failure.getMessage());
              }
              return null;
            });
  }

  @Override
  public void message(String from, String message) {
    notified.run();
  }

  @Override
  public void subscribed(String to, long count) {
    refused.set(false);
    // Whatever was published before now was missed.
    notified.run();
  }
}

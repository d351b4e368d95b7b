package dev.ringway.redis;

import dev.ringway.text.Text;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisConnectionException;
import io.lettuce.core.api.StatefulConnection;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.SlotHash;
import io.lettuce.core.cluster.models.partitions.RedisClusterNode;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * A connection to the primary that holds one key. Calls block and throw RedisException.
 * Thread-safe.
 *
 * <p>It is not the factory's shared one, so that it can be dropped after any failure. Only a new
 * connection gets past a peer that vanished without a reset, or a primary that has become a
 * replica.
 */
public final class RedisLink {
  /**
   * Now and then Lettuce says this in place of why Redis refused a handshake, such as WRONGPASS.
   */
  private static final Pattern CAUSE_LOST =
      Pattern.compile(".*(Connection closed prematurely|RedisHandshakeHandler not registered).*");

  private static final int HANDSHAKES_FOR_A_CAUSE = 4;

  private final LettuceConnectionFactory factory;
  private final String key;

  private final Runnable onOpen;
  private final Queue<StatefulConnection<?, ?>> owned = new ConcurrentLinkedQueue<>();
  private volatile @Nullable Duration timeout;
  private volatile @Nullable StatefulRedisConnection<String, String> primary;
  private @Nullable Subscription subscription;
  private @Nullable StatefulConnection<?, ?> subscribed;

  /**
   * @param timeout for each command, in place of the client's
   * @param onOpen runs for each new connection, which may lead to a server with older data
   */
  public RedisLink(
      LettuceConnectionFactory factory, String key, @Nullable Duration timeout, Runnable onOpen) {
    this.factory = factory;
    this.key = key;
    this.timeout = timeout;
    this.onOpen = onOpen;
  }

  /**
   * From the next {@link #open}, calls {@code notified} whenever there may be news on a channel.
   */
  public synchronized void subscribe(String channel, Runnable notified) {
    subscription = new Subscription(channel, notified);
  }

  public void setTimeout(Duration other) {
    timeout = other;
    owned.forEach(connection -> connection.setTimeout(other));
  }

  /** Connects, unless it is connected. */
  public synchronized void open() {
    StatefulConnection<?, ?> current = primary;
    if (current == null || !current.isOpen() || (subscribed != null && !subscribed.isOpen())) {
      drop();
      connectOrSayWhy();
    }
  }

  private void connectOrSayWhy() {
    for (int handshakes = 1; ; handshakes++) {
      try {
        connect();
        return;
      } catch (RuntimeException e) {
        drop();
        if (handshakes == HANDSHAKES_FOR_A_CAUSE
            || !CAUSE_LOST.matcher(Text.rootCause(e)).matches()) {
          throw e;
        }
      }
    }
  }

  /** Runs commands on the open connection. If its server is no longer the primary, follows once. */
  public <T> T call(Function<RedisCommands<String, String>, T> commands) {
    try {
      return callOnce(commands);
    } catch (RedisCommandExecutionException refused) {
      if (!Text.rootCause(refused).matches("(MOVED|READONLY) .*")) {
        throw refused;
      }
      open();
      return callOnce(commands);
    }
  }

  private <T> T callOnce(Function<RedisCommands<String, String>, T> commands) {
    StatefulRedisConnection<String, String> current = primary;
    try {
      if (current == null || !current.isOpen()) {
        throw new RedisConnectionException("The connection is closed");
      }
      return commands.apply(current.sync());
    } catch (RuntimeException e) {
      // A new connection would get these answers too.
      if (!Text.rootCause(e).matches(".*\\b(OOM|NOPERM) .*")) {
        dropIfStill(current);
      }
      throw e;
    }
  }

  private synchronized void dropIfStill(@Nullable StatefulConnection<?, ?> failed) {
    if (primary == failed) {
      drop();
    }
  }

  public void drop() {
    primary = null;
    for (StatefulConnection<?, ?> connection = owned.poll();
        connection != null;
        connection = owned.poll()) {
      // A factory that has stopped has closed them already.
      if (factory.isRunning()) {
        connection.closeAsync();
      }
    }
  }

  private void connect() {
    if (factory.getRequiredNativeClient() instanceof RedisClusterClient cluster) {
      adopt(connectToOwner(cluster), cluster::connectPubSub);
    } else {
      RedisClient client = (RedisClient) factory.getRequiredNativeClient();
      adopt(own(client.connect()), client::connectPubSub);
    }
  }

  private void adopt(
      StatefulRedisConnection<String, String> connection,
      Supplier<StatefulRedisPubSubConnection<String, String>> connectPubSub) {
    if (timeout != null) {
      connection.setTimeout(timeout);
    }
    if (subscription != null) {
      StatefulRedisPubSubConnection<String, String> listening = connectPubSub.get();
      subscribed = own(listening);
      subscription.startOn(listening);
    }
    onOpen.run();
    primary = connection;
  }

  /** Lettuce's own routing connects to a node on its first command, and rejects that meanwhile. */
  private StatefulRedisConnection<String, String> connectToOwner(RedisClusterClient cluster) {
    cluster.refreshPartitions();
    RedisClusterNode owner = cluster.getPartitions().getMasterBySlot(SlotHash.getSlot(key));
    if (owner == null) {
      throw new RedisConnectionException("no node of the cluster serves its slot");
    }
    return own(cluster.connect()).getConnection(owner.getUri().getHost(), owner.getUri().getPort());
  }

  private <C extends StatefulConnection<?, ?>> C own(C connection) {
    owned.add(connection);
    return connection;
  }
}

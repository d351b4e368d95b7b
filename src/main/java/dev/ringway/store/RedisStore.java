package dev.ringway.store;

import dev.ringway.config.StoreSettings;
import dev.ringway.pool.Store;
import dev.ringway.pool.StoreException;
import dev.ringway.redis.RedisLink;
import dev.ringway.text.Text;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.ScriptOutputType;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/** Keeps the document under one Redis key, and announces each write on a channel. */
final class RedisStore implements Store {
  /** ARGV is the channel, the new text and, if there is one, the text that it replaces. */
  private static final String COMPARE_AND_SET =
      """
      if (redis.call('GET', KEYS[1]) or nil) ~= ARGV[3] then return 0 end
      redis.call('SET', KEYS[1], ARGV[2])
      redis.pcall('PUBLISH', ARGV[1], '')
      return 1
      """;

  private final String prefix;
  private final String key;
  private final String channel;
  private final RedisLink link;
  private volatile Runnable changed = () -> {};

  RedisStore(LettuceConnectionFactory factory, StoreSettings.Redis settings) {
    this.prefix = settings.prefix();
    this.key = settings.prefix() + ":state";
    this.channel = settings.prefix() + ":changes";
    this.link = new RedisLink(factory, key, null, () -> {});
    link.subscribe(channel, () -> changed.run());
  }

  private RedisStore(RedisStore main, String name) {
    this.prefix = main.prefix;
    // The braces put it in the main key's slot of a Redis Cluster, which the link leads to.
    this.key = prefix + ":" + name + ":{" + main.key + "}";
    this.channel = main.channel;
    this.link = main.link;
  }

  @Override
  public Store beside(String name) {
    return new RedisStore(this, name);
  }

  @Override
  public Version read() throws StoreException {
    try {
      link.open();
      return link.call(redis -> new Version(redis.get(key), null));
    } catch (RuntimeException e) {
      throw Failures.ofRead(this, Text.rootCause(e), e);
    }
  }

  @Override
  public boolean compareAndSet(Version expected, String text) throws StoreException {
    String[] arguments =
        expected.text() == null
            ? new String[] {channel, text}
            : new String[] {channel, text, expected.text()};
    boolean sent = false;
    try {
      link.open();
      sent = true;
      return link.call(
          redis ->
              redis.<Boolean>eval(
                  COMPARE_AND_SET, ScriptOutputType.BOOLEAN, new String[] {key}, arguments));
    } catch (RuntimeException e) {
      throw sent && !(e instanceof RedisCommandExecutionException)
          ? Failures.ofUnconfirmedWrite(this, Text.rootCause(e), e)
          : Failures.ofRefusedWrite(this, Text.rootCause(e), e);
    }
  }

  @Override
  public void watch(Runnable changed) {
    this.changed = changed;
  }

  @Override
  public String describe() {
    return "the Redis key " + key;
  }

  @Override
  public void close() {
    link.drop();
  }
}

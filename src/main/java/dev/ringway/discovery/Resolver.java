package dev.ringway.discovery;

import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.DiscoverySettings;
import dev.ringway.discovery.DnsAnswer.Alias;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.AddressedEnvelope;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.dns.DefaultDnsQuestion;
import io.netty.handler.codec.dns.DnsRecordType;
import io.netty.handler.codec.dns.DnsResponse;
import io.netty.resolver.dns.DnsNameResolver;
import io.netty.resolver.dns.DnsNameResolverBuilder;
import io.netty.resolver.dns.DnsNameResolverException;
import io.netty.resolver.dns.DnsServerAddressStream;
import io.netty.resolver.dns.DnsServerAddressStreamProvider;
import io.netty.resolver.dns.DnsServerAddressStreamProviders;
import io.netty.resolver.dns.SequentialDnsServerAddressStreamProvider;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.Future;
import java.net.InetSocketAddress;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Asks name servers for records, with their TTLs and without a cache. It reads the responses
 * itself, because Netty's lookups pass a truncated one off as whole and forget the TTL of an alias.
 */
final class Resolver implements AutoCloseable {
  private static final long QUERY_TIMEOUT_MILLIS = 2000;

  private final EventLoopGroup loop =
      new MultiThreadIoEventLoopGroup(
          1, new DefaultThreadFactory("ringway-dns-io", true), NioIoHandler.newFactory());
  private final DnsNameResolver resolver;
  private final DnsServerAddressStreamProvider servers;
  private final DnsRecordType addressType;

  /** An A or AAAA record. The TTL is in seconds. */
  record Address(String ip, long ttl) {}

  /** An SRV record. An empty target says that the service is not offered. */
  record Service(int priority, int weight, int port, String target, long ttl) {}

  /** A question that has been asked. */
  record Pending<T>(String question, CompletableFuture<List<T>> records) {
    /** Returns at least one record. */
    List<T> await() throws LookupException, InterruptedException {
      try {
        return records.get();
      } catch (ExecutionException failed) {
        throw new LookupException(
            "asked for "
                + question
                + ", and got "
                + reason(requireNonNullElse(failed.getCause(), failed)));
      }
    }
  }

  Resolver(DiscoverySettings.Dns settings) {
    this.servers =
        settings.servers().isEmpty()
            ? DnsServerAddressStreamProviders.platformDefault()
            : new SequentialDnsServerAddressStreamProvider(settings.serverAddresses());
    this.resolver =
        new DnsNameResolverBuilder(loop.next())
            .datagramChannelType(NioDatagramChannel.class)
            // For answers too large for a datagram.
            .socketChannelType(NioSocketChannel.class)
            .queryTimeoutMillis(QUERY_TIMEOUT_MILLIS)
            .nameServerProvider(servers)
            .build();
    this.addressType =
        settings.family() == DiscoverySettings.Family.IPV4 ? DnsRecordType.A : DnsRecordType.AAAA;
  }

  Pending<Address> addresses(String name) {
    return new Question<>(
            addressType,
            (data, ttl) -> new Address(NetUtil.bytesToIpAddress(ByteBufUtil.getBytes(data)), ttl))
        .about(name);
  }

  Pending<Service> services(String name) {
    return new Question<>(DnsRecordType.SRV, Resolver::service).about(name);
  }

  private static Service service(ByteBuf data, long ttl) {
    int priority = data.readUnsignedShort();
    int weight = data.readUnsignedShort();
    int port = data.readUnsignedShort();
    return new Service(priority, weight, port, DnsAnswer.nameIn(data), ttl);
  }

  private static String reason(Throwable failure) {
    if (failure instanceof LookupException) {
      return String.valueOf(failure.getMessage());
    }
    return failure instanceof DnsNameResolverException
        ? "no answer"
        : "none that is usable (" + failure.getMessage() + ")";
  }

  /** Goes from server to server until one answers, and from alias to alias. */
  private final class Question<T> {
    private final DnsRecordType type;
    private final BiFunction<ByteBuf, Long, T> reader;
    private final CompletableFuture<List<T>> result = new CompletableFuture<>();

    Question(DnsRecordType type, BiFunction<ByteBuf, Long, T> reader) {
      this.type = type;
      this.reader = reader;
    }

    Pending<T> about(String name) {
      ask(Alias.of(name));
      return new Pending<>(type.name() + " records of " + name, result);
    }

    private void ask(Alias name) {
      DnsServerAddressStream stream = servers.nameServerAddressStream(name.name() + ".");
      ask(name, Stream.generate(stream::next).limit(stream.size()).toList().iterator());
    }

    private void ask(Alias name, Iterator<InetSocketAddress> untried) {
      try {
        Future<AddressedEnvelope<DnsResponse, InetSocketAddress>> query =
            resolver.query(untried.next(), new DefaultDnsQuestion(name.name(), type));
        query.addListener(
            done -> {
              Throwable failure = query.isSuccess() ? read(query.getNow(), name) : query.cause();
              if (failure != null && untried.hasNext()) {
                ask(name, untried);
              } else if (failure != null) {
                result.completeExceptionally(failure);
              }
            });
      } catch (RuntimeException invalidName) {
        result.completeExceptionally(invalidName);
      }
    }

    /** Returns why the response is of no use, if it is not. */
    private @Nullable Exception read(AddressedEnvelope<DnsResponse, ?> response, Alias name) {
      try {
        DnsAnswer<T> answer = DnsAnswer.read(response.content(), name, type, reader);
        if (answer.records().isEmpty()) {
          ask(answer.alias());
        } else {
          result.complete(answer.records());
        }
        return null;
      } catch (LookupException | RuntimeException unusable) {
        return unusable;
      } finally {
        response.release();
      }
    }
  }

  @Override
  public void close() {
    resolver.close();
    loop.shutdownGracefully(0, 1, TimeUnit.SECONDS);
  }
}

package dev.ringway.discovery;

import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.dns.DefaultDnsRecordDecoder;
import io.netty.handler.codec.dns.DnsRawRecord;
import io.netty.handler.codec.dns.DnsRecordType;
import io.netty.handler.codec.dns.DnsResponse;
import io.netty.handler.codec.dns.DnsResponseCode;
import io.netty.handler.codec.dns.DnsSection;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.stream.IntStream;

/**
 * What one DNS response says of a name.
 *
 * @param records none if the name is an alias whose target must be asked about
 * @param alias where the name's CNAMEs lead
 */
record DnsAnswer<T>(List<T> records, Alias alias) {
  /** A name, the least TTL on the way to it, and the number of CNAMEs on that way. */
  record Alias(String name, long ttl, int hops) {
    private static final int MAX_HOPS = 16;

    static Alias of(String name) {
      return new Alias(plain(name), Long.MAX_VALUE, 0);
    }

    Alias follow(DnsRawRecord cname) throws LookupException {
      if (hops == MAX_HOPS) {
        throw new LookupException("aliases without an end");
      }
      return new Alias(
          nameIn(cname.content().duplicate()), Math.min(ttl, cname.timeToLive()), hops + 1);
    }
  }

  /** {@code reader} gets a record's data, and a TTL that is no longer than that of any alias. */
  static <T> DnsAnswer<T> read(
      DnsResponse response, Alias asked, DnsRecordType type, BiFunction<ByteBuf, Long, T> reader)
      throws LookupException {
    if (!response.code().equals(DnsResponseCode.NOERROR)) {
      throw new LookupException(response.code().toString());
    }
    if (response.isTruncated()) {
      throw new LookupException("a truncated answer, and none over TCP");
    }
    Alias alias = asked;
    List<DnsRawRecord> next = find(response, alias, DnsRecordType.CNAME);
    while (!next.isEmpty()) {
      alias = alias.follow(next.get(0));
      next = find(response, alias, DnsRecordType.CNAME);
    }
    long ttl = alias.ttl();
    List<T> records =
        find(response, alias, type).stream()
            .map(
                found ->
                    reader.apply(found.content().duplicate(), Math.min(ttl, found.timeToLive())))
            .toList();
    if (records.isEmpty() && alias.equals(asked)) {
      throw new LookupException("none");
    }
    return new DnsAnswer<>(records, alias);
  }

  private static List<DnsRawRecord> find(DnsResponse response, Alias owner, DnsRecordType type) {
    return IntStream.range(0, response.count(DnsSection.ANSWER))
        .mapToObj(i -> response.recordAt(DnsSection.ANSWER, i))
        .filter(DnsRawRecord.class::isInstance)
        .map(DnsRawRecord.class::cast)
        .filter(found -> found.type().equals(type) && plain(found.name()).equals(owner.name()))
        .toList();
  }

  static String nameIn(ByteBuf data) {
    return plain(DefaultDnsRecordDecoder.decodeName(data));
  }

  private static String plain(String name) {
    return name.toLowerCase(Locale.ROOT).replaceAll("\\.$", "");
  }
}

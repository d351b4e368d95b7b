package dev.ringway.http;

import dev.ringway.config.Check;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.ipfilter.IpFilterRuleType;
import io.netty.handler.ipfilter.IpSubnetFilterRule;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The proxies in front of Ringway whose forwarding headers are believed. Never looks up a name. */
public final class TrustedProxies {
  private static final Pattern CIDR = Pattern.compile("([^/]+)(?:/([0-9]{1,3}))?");
  private static final Pattern WITH_PORT = Pattern.compile("(\\[.*]|[0-9.]+):[0-9]+");

  private final List<IpSubnetFilterRule> networks;

  /** Throws an IllegalArgumentException for what is neither an address nor a CIDR. */
  public TrustedProxies(List<String> cidrs) {
    this.networks = cidrs.stream().map(TrustedProxies::network).toList();
  }

  private static IpSubnetFilterRule network(String text) {
    Matcher cidr = CIDR.matcher(text.strip());
    InetAddress address = cidr.matches() ? literal(cidr.group(1)) : null;
    if (address == null) {
      throw Check.refusal("an entry", text, "an address or a CIDR such as 10.0.0.0/8");
    }
    int bits = address.getAddress().length * Byte.SIZE;
    int prefix = cidr.group(2) == null ? bits : Integer.parseInt(cidr.group(2));
    Check.that(prefix <= bits, "an entry", text, "a prefix length of at most " + bits);
    return new IpSubnetFilterRule(address, prefix, IpFilterRuleType.ACCEPT);
  }

  public Peer peer(InetAddress address, boolean secure) {
    return new Peer(NetUtil.toAddressString(address), contains(address), secure);
  }

  /** The nearest address in the chain of forwarders that is not a trusted proxy. */
  public String clientOf(Peer peer, HttpHeaders headers) {
    String client = peer.address();
    String[] hops = String.join(",", headers.getAll(HeaderRules.FORWARDED_FOR)).split(",", -1);
    boolean believed = peer.trusted();
    for (int i = hops.length - 1; i >= 0 && believed; i--) {
      Matcher withPort = WITH_PORT.matcher(hops[i].trim());
      InetAddress hop = literal(withPort.matches() ? withPort.group(1) : hops[i].trim());
      if (hop == null) {
        break;
      }
      client = NetUtil.toAddressString(hop);
      believed = contains(hop);
    }
    return client;
  }

  private boolean contains(InetAddress address) {
    for (IpSubnetFilterRule network : networks) {
      if (network.matches(new InetSocketAddress(address, 0))) {
        return true;
      }
    }
    return false;
  }

  private static @Nullable InetAddress literal(String text) {
    return NetUtil.createInetAddressFromIpAddressString(text);
  }
}

package dev.ringway.listener;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.ringway.fuzz.Repeats;
import dev.ringway.http.HeaderRules;
import dev.ringway.http.Messages;
import dev.ringway.listener.DecodedRequests.Request;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.codec.http.LastHttpContent;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import org.junit.platform.commons.support.ReflectionSupport;
import org.springframework.util.ClassUtils;

/** The input is what a client sends on one connection. */
public final class RequestFuzzer {
  private static final int MAX_BYTES = 12 << 10;
  private static final Pattern TARGET = Pattern.compile("\\*|/[^\\x00-\\x20\\x7f]*");
  private static final Pattern LENGTH = Pattern.compile("[0-9]+");
  private static final Class<?> RELAY_ENCODER =
      ClassUtils.resolveClassName("dev.ringway.upstream.link.Http1BackendChannel$Encoder", null);

  private RequestFuzzer() {}

  public static void check(String input) {
    String bytes = Repeats.expand(input, MAX_BYTES);
    DecodedRequests whole = DecodedRequests.inReadsOf(Integer.MAX_VALUE, bytes);
    Random random = new Random(input.hashCode());
    int longestRead = 2 + bytes.length() / 4;
    assertAlike(whole, DecodedRequests.inReadsOf(1 + bytes.length() / 256, bytes));
    assertAlike(
        whole,
        DecodedRequests.of(bytes, () -> 1 + random.nextInt(longestRead), random::nextBoolean));
    for (Request request : whole.admitted) {
      checkHead(request.head);
      if (request.ended) {
        checkRelayed(request);
      }
    }
  }

  /** For the fuzzers of other packages. */
  public static boolean isHost(String value) {
    return Admission.isHost(value);
  }

  /** Of two faults in one head, either may be the one that is named. */
  private static void assertAlike(DecodedRequests whole, DecodedRequests split) {
    if (split.bodyLineTooLong && !whole.bodyLineTooLong) {
      // Netty refuses a chunk's size line or trailers just at their limit if a read ends in the CR.
      return;
    }
    assertEquals(partsOf(whole.admitted), partsOf(split.admitted), "requests, once split");
    assertEquals(whole.refusal != null, split.refusal != null, "refused, once split");
    assertEquals(whole.endsInHead, split.endsInHead, "within a head, once split");
  }

  private static void checkHead(HttpRequest head) {
    HttpHeaders headers = head.headers();
    List<String> lengths = headers.getAll("Content-Length");
    List<String> codings = headers.getAll("Transfer-Encoding");
    assertTrue(lengths.size() + codings.size() <= 1, "framed in two ways");
    assertTrue(lengths.stream().allMatch(LENGTH.asMatchPredicate()), "an odd length");
    assertTrue(codings.stream().allMatch("chunked"::equalsIgnoreCase), "an odd coding");
    assertTrue(headers.getAll("Host").size() <= 1, "two hosts");
    assertTrue(TARGET.matcher(head.uri()).matches(), "not in origin form");
  }

  /** The request goes twice, so that whatever spills over from the first shows in the second. */
  private static void checkRelayed(Request request) {
    HeaderRules.admitTrailers(request.trailers);
    String sent = encode(request);
    assertEquals(
        partsOf(List.of(request, request)), partsOf(decodeAsBackend(sent + sent)), "once relayed");
  }

  private static String encode(Request request) {
    EmbeddedChannel link =
        new EmbeddedChannel((ChannelHandler) ReflectionSupport.newInstance(RELAY_ENCODER));
    link.writeOutbound(
        request.head,
        Messages.hasBody(request.head.headers())
            ? new DefaultLastHttpContent(
                Unpooled.copiedBuffer(request.body, ISO_8859_1), request.trailers)
            : LastHttpContent.EMPTY_LAST_CONTENT);
    StringBuilder sent = new StringBuilder();
    for (Object piece : link.outboundMessages()) {
      sent.append(((ByteBuf) piece).toString(ISO_8859_1));
    }
    link.finishAndReleaseAll();
    return sent.toString();
  }

  private static List<Request> decodeAsBackend(String bytes) {
    EmbeddedChannel backend =
        new EmbeddedChannel(
            new HttpRequestDecoder(new HttpDecoderConfig().setMaxHeaderSize(2 * MAX_BYTES)));
    try {
      backend.writeInbound(Unpooled.copiedBuffer(bytes, ISO_8859_1));
      List<Request> requests = new ArrayList<>();
      for (Object message : backend.inboundMessages()) {
        assertFalse(((HttpObject) message).decoderResult().isFailure(), message::toString);
        if (message instanceof HttpRequest head) {
          requests.add(new Request(head));
        } else {
          requests.get(requests.size() - 1).add((HttpContent) message);
        }
      }
      return requests;
    } finally {
      backend.finishAndReleaseAll();
    }
  }

  private static List<List<Object>> partsOf(List<Request> requests) {
    return requests.stream().map(Request::parts).toList();
  }
}

package dev.ringway.listener;

import dev.ringway.edition.Edition;
import dev.ringway.http.Failure;
import dev.ringway.http.Peer;
import dev.ringway.overload.Budget;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One request on a server that Ringway does not run. */
public abstract class ApplicationLink extends ClientLink {
  private final HttpHeaders asSent;
  final HttpRequest request;
  private volatile boolean open = true;
  private volatile boolean chainEnded;
  private boolean answered;

  /** Must be called on the channel's event loop. */
  ApplicationLink(Channel channel, Peer peer, HttpRequest sent, Edition edition, Budget budget) {
    super(channel, peer, edition, holder -> budget.openUntilClosed(channel.eventLoop(), holder));
    this.asSent = sent.headers();
    this.request =
        new DefaultHttpRequest(
            sent.protocolVersion(), sent.method(), sent.uri(), asSent.copy(), false);
  }

  /** Returns why the request is refused, or null. */
  public @Nullable Failure admit() {
    HttpHeaders headers = request.headers();
    // Web filters have run already, and a client must not get a header of theirs dropped by naming
    // it.
    if (headers.containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE, true)) {
      headers.set(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE);
    } else {
      headers.remove(HttpHeaderNames.CONNECTION);
    }
    Failure refusal = admit(request);
    target = request.uri();
    return refusal;
  }

  public final HttpMethod method() {
    return request.method();
  }

  public final HttpHeaders headersAsSent() {
    return asSent;
  }

  /** The client's headers that admission has left. */
  public final HttpHeaders headers() {
    return request.headers();
  }

  public final boolean isOpen() {
    return open;
  }

  /** The names of those that admission may have set. */
  public final List<String> addedHeaders() {
    return EdgeHeaders.namesUnder(edition.settings());
  }

  /** The application is about to send its response, from any thread. */
  public final synchronized void begin(int status, org.springframework.http.HttpHeaders response) {
    EdgeHeaders.answer(edition.settings(), record, response::getOrEmpty, response::set);
    record.answer(status);
    answered = true;
    if (!open && !isTunnel()) {
      record.end(true);
    }
  }

  /** Otherwise the client has left. */
  public final void noteEndOfChain() {
    chainEnded = true;
  }

  boolean isTunnel() {
    return false;
  }

  /** The route's filters are done. An answer may still follow. */
  public synchronized void close() {
    open = false;
    alarm.cancel();
    if (!isTunnel() && (answered || !chainEnded)) {
      record.end(chainEnded && channel.isOpen());
    }
  }

  /** The server would take it for the response. */
  @Override
  public final void sendInterim(HttpResponse interim) {}

  /** The server stops reading by itself. */
  @Override
  public final void pauseBody() {}

  @Override
  public final void resumeBody() {}

  /** Only its relay knows of a body that does not come. */
  @Override
  final boolean hasRequestEnded() {
    return true;
  }

  @Override
  public final boolean isConnection() {
    return false;
  }
}

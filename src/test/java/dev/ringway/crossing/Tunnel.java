package dev.ringway.crossing;

import java.io.IOException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;

/**
 * Either end of a tunnel after the 101. Half of each body crosses in both directions at once, and
 * the other half around the ending, which one end begins.
 */
record Tunnel(Http1Channel channel, Transfer outgoing, Transfer incoming, ExecutorService threads) {

  Outcome run(Behaviour behaviour, boolean beginsEnding) {
    boolean aborted =
        behaviour == Behaviour.TUNNEL_CLIENT_ABORTS || behaviour == Behaviour.TUNNEL_BACKEND_ABORTS;
    try {
      if (aborted) {
        runUntilAbort(beginsEnding);
        return Outcome.CUT;
      }
      exchangeFirstHalves();
      if (behaviour.halfCloses()) {
        endByHalfClose(beginsEnding);
      } else {
        endByClose(beginsEnding);
      }
      channel.abort(false);
      return Outcome.WHOLE;
    } catch (IOException cut) {
      if (!aborted) {
        throw new Fault("had its tunnel cut: " + cut);
      }
      return Outcome.CUT;
    } finally {
      channel.abort(true);
    }
  }

  private void exchangeFirstHalves() throws IOException {
    Future<?> sending = threads.submit(this::sendFirstHalf);
    incoming.receiveAtLeast(incoming.length() / 2);
    Waiting.until("the tunnel to take bytes", sending);
  }

  private Void sendFirstHalf() throws IOException {
    outgoing.sendUpTo(outgoing.length() / 2, false);
    channel.flush();
    return null;
  }

  /**
   * A tunnel has no framing, so after an abort all that can be asked is a true prefix and an end.
   */
  private void runUntilAbort(boolean aborts) throws IOException {
    threads.submit(this::sendFirstHalf);
    if (aborts) {
      incoming.receiveAtLeast(incoming.length() / 4);
    } else {
      incoming.receiveWhateverComes();
    }
  }

  private void endByHalfClose(boolean first) throws IOException {
    if (first) {
      sendRest();
      channel.halfClose();
      incoming.receiveToEnd();
    } else {
      incoming.receiveToEnd();
      sendRest();
    }
  }

  private void endByClose(boolean first) throws IOException {
    if (first) {
      incoming.receiveAtLeast(incoming.length());
      sendRest();
    } else {
      sendRest();
      incoming.receiveToEnd();
    }
  }

  private void sendRest() throws IOException {
    outgoing.sendUpTo(outgoing.length(), false);
    channel.flush();
  }
}

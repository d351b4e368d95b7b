package dev.ringway.reload;

import dev.ringway.text.Text;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.BeanFactory;

/** Reloads at SIGHUP, which would otherwise end the process. */
public final class HangUp {
  private HangUp() {}

  /** Not a field, since to start logging takes a while in which a signal would end the process. */
  private static Logger log() {
    return LoggerFactory.getLogger(HangUp.class);
  }

  /** A signal that comes during the start waits for {@code started}. */
  public static void reloads(CompletableFuture<? extends BeanFactory> started) {
    // The JVM gives each signal a thread of its own.
    Consumer<Object> handler = signal -> reload(started.join().getBean(Reloader.class));
    try {
      // By reflection, since javac warns of jdk.unsupported, and nothing silences that.
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handlers = Class.forName("sun.misc.SignalHandler");
      MethodHandle accept =
          MethodHandles.publicLookup()
              .findVirtual(
                  Consumer.class, "accept", MethodType.methodType(void.class, Object.class));
      signal
          .getMethod("handle", signal, handlers)
          .invoke(
              null,
              signal.getConstructor(String.class).newInstance("HUP"),
              MethodHandleProxies.asInterfaceInstance(handlers, accept.bindTo(handler)));
    } catch (ReflectiveOperationException | IllegalArgumentException unavailable) {
      // As on Windows, or under -Xrs.
      started.thenRun(
          () -> log().info("SIGHUP does not reload here: {}", Text.rootCause(unavailable)));
    }
  }

  private static void reload(Reloader reloader) {
    try {
      if (reloader.reload("SIGHUP").changed().isEmpty()) {
        log().info("SIGHUP found no setting changed");
      }
    } catch (RefusedReloadException logged) {
      // The metric shows it too.
    }
  }
}

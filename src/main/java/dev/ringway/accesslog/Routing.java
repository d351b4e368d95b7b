package dev.ringway.accesslog;

import dev.ringway.api.Routed;
import dev.ringway.http.Failure;
import dev.ringway.key.CredentialMask;
import dev.ringway.key.Key;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a pool has made of a request so far. */
public interface Routing {
  String poolName();

  /** Empty if none was tried. */
  String backendId();

  int attempts();

  long headerNanos();

  Routed.Reason reason();

  /** Whether the backend's response was read to its end. */
  boolean isComplete();

  @Nullable Failure failure();

  @Nullable Key key();

  /** Those of the pools that it has been through. The last is that of its key. */
  List<CredentialMask> masks();
}

package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.kubernetes.Cluster;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.server.mock.KubernetesCrudDispatcher;
import io.fabric8.mockwebserver.dsl.HttpMethod;
import io.fabric8.mockwebserver.http.Buffer;
import io.fabric8.mockwebserver.http.Headers;
import io.fabric8.mockwebserver.http.MockResponse;
import io.fabric8.mockwebserver.http.RecordedRequest;
import io.fabric8.mockwebserver.http.WebSocket;
import io.fabric8.mockwebserver.http.WebSocketListener;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.regex.Pattern;

/**
 * fabric8's mock API server on loopback, with watches as plain HTTP too. Gateways reach it through
 * a {@link Cable}, and may do only what the chart's Role grants.
 */
public final class ApiServer implements AutoCloseable {
  public static final String NAMESPACE = "shop";

  private static final String OPERATOR = "operator";
  private static final String CONFIG_MAPS = "/api/v1/namespaces/[a-z]+/configmaps";
  private static final Pattern GRANTED =
      Pattern.compile(
          String.join(
              "|",
              "POST " + CONFIG_MAPS,
              "(GET|PUT) " + CONFIG_MAPS + "/ringway-state",
              "GET " + CONFIG_MAPS + "\\?(.*&)?fieldSelector=metadata.name=ringway-state(&.*)?",
              "GET /apis/discovery.k8s.io/v1/namespaces/[a-z]+/endpointslices\\?.*"));

  private final TestBackend server = new TestBackend("api").otherwise(this::serve);
  private final KubernetesCrudDispatcher objects = new KubernetesCrudDispatcher();
  private final List<String> calls = new CopyOnWriteArrayList<>();
  private final Set<Watch> watches = ConcurrentHashMap.newKeySet();
  private final Set<Watch> stalled = ConcurrentHashMap.newKeySet();
  private final List<Cluster> clients = new ArrayList<>();
  private final Cable cable;
  private final KubernetesClient operator;
  private volatile Function<String, Integer> refusals = call -> null;
  private volatile int retryAfter;
  private volatile boolean answersWatches = true;
  private volatile int firstEventStatus;

  public ApiServer() {
    cable = new Cable(server.port());
    operator = connect(server.port(), OPERATOR, Duration.ofMinutes(1)).client();
  }

  public Cable cable() {
    return cable;
  }

  /** A client with every right, which no fault touches. */
  public KubernetesClient operator() {
    return operator;
  }

  /** Creates or replaces an object. */
  public void apply(HasMetadata object) {
    var resource = operator.resource(object);
    if (resource.get() == null) {
      resource.create();
    } else {
      resource.update();
    }
  }

  /** A gateway's client. */
  public Cluster cluster(Duration timeout) {
    return connect(cable.port(), "gateway", timeout);
  }

  /** The environment that points a gateway process at this server and at nothing else. */
  public Map<String, String> environment(Path folder) {
    String kubeconfig =
        """
        apiVersion: v1
        kind: Config
        current-context: mock
        clusters: [{name: mock, cluster: {server: "%s"}}]
        users: [{name: mock, user: {token: gateway}}]
        contexts: [{name: mock, context: {cluster: mock, user: mock, namespace: %s}}]
        """
            .formatted(url(cable.port()), NAMESPACE);
    try {
      return Map.of(
          "KUBECONFIG",
          Files.writeString(folder.resolve("kubeconfig"), kubeconfig).toString(),
          "KUBERNETES_MASTER",
          url(cable.port()),
          "KUBERNETES_AUTH_TRYSERVICEACCOUNT",
          "false",
          "NO_PROXY",
          "127.0.0.1");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The gateways' calls so far, each as its method and decoded target. */
  public List<String> calls() {
    return List.copyOf(calls);
  }

  /** Answers a gateway's call with the status that {@code status} gives for it, unless null. */
  public void refuse(Function<String, Integer> status) {
    refusals = status;
  }

  /** Adds this Retry-After to each refusal. */
  public void askToWait(int seconds) {
    retryAfter = seconds;
  }

  /** Has each open watch end its connection right behind its next event. */
  public void cutAfterNextEvent() {
    watches.forEach(watch -> watch.cutsAfterEvent = true);
  }

  /** The mock keeps no history, so a deletion is seen only by the watches that are open. */
  public void awaitWatch() {
    Eventually.holds("a watch is open", () -> !stalled.containsAll(watches));
  }

  /** Keeps all further changes from the watches that are open now. */
  public void stallWatches() {
    stalled.addAll(watches);
  }

  /** Tells the open watches, in an event, that their version is too old. */
  public void sendGone() {
    watches.forEach(watch -> watch.sendError(410));
  }

  /** Accepts each new watch and then sends it an error with this status. 0 ends that. */
  public void failNewWatches(int status) {
    firstEventStatus = status;
  }

  /** Without, a new watch gets not even a response's head. */
  public void answerWatches(boolean answers) {
    answersWatches = answers;
  }

  private Cluster connect(int port, String token, Duration timeout) {
    Config access = Config.empty();
    access.setMasterUrl(url(port));
    access.setNamespace(NAMESPACE);
    access.setOauthToken(token);
    Cluster cluster = new Cluster(access, timeout);
    clients.add(cluster);
    return cluster;
  }

  private static String url(int port) {
    return "http://127.0.0.1:" + port + "/";
  }

  private void serve(Wire wire, Message head) throws Exception {
    Headers.Builder headers = Headers.builder();
    head.headers().forEach(headers::add);
    Buffer body = new Buffer(wire.withBody(head).body().getBytes(ISO_8859_1));
    MockResponse response =
        answer(
            new RecordedRequest(
                "HTTP/1.1",
                HttpMethod.valueOf(head.method()),
                head.target(),
                headers.build(),
                body));
    if (response.getWebSocketListener() != null) {
      new Watch(wire, head.header("Sec-WebSocket-Key")).run(response.getWebSocketListener());
      return;
    }
    String text = response.getBody() == null ? "" : response.getBody().readString(ISO_8859_1);
    String wait = retryAfter > 0 && response.code() >= 400 ? "Retry-After: " + retryAfter : "X: x";
    wire.reply(response.code(), text, "Content-Type: application/json", wait);
  }

  private MockResponse answer(RecordedRequest request) {
    if (("Bearer " + OPERATOR).equals(request.getHeader("Authorization"))) {
      return objects.dispatch(request);
    }
    String call = request.getMethod() + " " + URLDecoder.decode(request.getPath(), UTF_8);
    calls.add(call);
    Integer refusal = GRANTED.matcher(call).matches() ? refusals.apply(call) : Integer.valueOf(403);
    if (refusal != null) {
      return new MockResponse().setResponseCode(refusal).setBody(status(refusal));
    }
    return objects.dispatch(request);
  }

  private static String status(int code) {
    return "{'kind':'Status','apiVersion':'v1','status':'Failure','message':'not now','code':%d}"
        .formatted(code)
        .replace('\'', '"');
  }

  @Override
  public void close() {
    clients.forEach(Cluster::close);
    cable.close();
    server.close();
    assertThat(calls).allMatch(GRANTED.asMatchPredicate(), "granted by the chart's Role");
  }

  /** Passes the mock's events on, until it is stalled. A released jar asks for a WebSocket. */
  private final class Watch implements WebSocket {
    private static final String WEBSOCKET_GUID = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";

    private final Wire wire;
    private final String socketKey;
    private volatile boolean cutsAfterEvent;

    Watch(Wire wire, String socketKey) {
      this.wire = wire;
      this.socketKey = socketKey;
    }

    void sendError(int code) {
      send("{\"type\":\"ERROR\",\"object\":" + status(code) + "}");
    }

    void run(WebSocketListener events) throws Exception {
      if (!answersWatches) {
        wire.awaitClose();
        return;
      }
      if (socketKey == null) {
        wire.sendHead("HTTP/1.1 200 OK", "Transfer-Encoding: chunked");
      } else {
        byte[] proof =
            MessageDigest.getInstance("SHA-1").digest((socketKey + WEBSOCKET_GUID).getBytes(UTF_8));
        String accept = "Sec-WebSocket-Accept: " + Base64.getEncoder().encodeToString(proof);
        wire.sendHead("HTTP/1.1 101 X", "Upgrade: websocket", "Connection: Upgrade", accept);
      }
      if (firstEventStatus != 0) {
        sendError(firstEventStatus);
      }
      events.onOpen(this, new MockResponse());
      watches.add(this);
      try {
        wire.awaitClose();
      } finally {
        watches.remove(this);
        events.onClosed(this, 1000, "");
      }
    }

    @Override
    public RecordedRequest request() {
      throw new UnsupportedOperationException();
    }

    @Override
    public boolean send(String text) {
      return send(text.getBytes(UTF_8));
    }

    @Override
    public synchronized boolean send(byte[] bytes) {
      String event = new String(bytes, ISO_8859_1);
      try {
        if (stalled.contains(this)) {
          return true;
        }
        if (socketKey == null) {
          // In two pieces, which may part in the middle of a character.
          int half = event.length() / 2;
          wire.sendChunk(event.substring(0, half)).sendChunk(event.substring(half) + "\n");
        } else {
          String size = Http2Wire.int32(event.length());
          wire.send(
              "\u0081"
                  + (event.length() >> 16 == 0 ? "~" + size.substring(2) : "\177\0\0\0\0" + size)
                  + event);
        }
        if (cutsAfterEvent) {
          wire.close();
        }
        return true;
      } catch (IOException gone) {
        return false;
      }
    }

    @Override
    public boolean close(int code, String reason) {
      return true;
    }
  }
}

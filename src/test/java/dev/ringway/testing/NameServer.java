package dev.ringway.testing;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.util.NetUtil;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;

/** A DNS server on loopback, over UDP and TCP, that compresses names as real ones may. */
public final class NameServer implements AutoCloseable {
  public static final int SERVFAIL = 2;
  public static final int NXDOMAIN = 3;
  public static final int SILENCE = -1;

  private static final int A = 1;
  private static final int CNAME = 5;
  private static final int SRV = 33;
  private static final int AAAA = 28;
  private static final int HEADER_BYTES = 12;
  private static final int POINTER = 0xC000;
  private static final int RECURSIVE_ANSWER = 0x8180;
  private static final int TRUNCATED = 0x0200;

  private final int port = Ports.free();
  private final DatagramSocket udp;
  private final ServerSocket tcp;
  private final Thread acceptor;
  private final Map<String, List<Entry>> zone = new ConcurrentHashMap<>();
  private final Map<String, Integer> questions = new ConcurrentHashMap<>();
  private volatile int failure;
  private volatile boolean followsAliases = true;

  /** A record: fixed bytes, then for SRV and CNAME the name of the target. */
  public record Entry(int type, int ttl, ByteBuffer data, String target) {}

  public NameServer() {
    try {
      udp = new DatagramSocket(port, Ports.LOOPBACK);
      tcp = new ServerSocket(port, 16, Ports.LOOPBACK);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    inBackground(this::serveDatagrams);
    acceptor = inBackground(this::serveStreams);
  }

  public static Entry address(String ip, int ttl) {
    byte[] bytes = NetUtil.createByteArrayFromIpAddressString(ip);
    return new Entry(bytes.length == 4 ? A : AAAA, ttl, ByteBuffer.wrap(bytes), null);
  }

  public static Entry alias(String target, int ttl) {
    return new Entry(CNAME, ttl, ByteBuffer.allocate(0), target);
  }

  public static Entry service(int priority, int weight, int port, String target, int ttl) {
    ByteBuffer data = ByteBuffer.allocate(6);
    data.putShort((short) priority).putShort((short) weight).putShort((short) port);
    return new Entry(SRV, ttl, data.flip(), target);
  }

  /** The value for a pool's discovery.dns.servers. */
  public String endpoint() {
    return "127.0.0.1:" + port;
  }

  /** Replaces a name's records. A name without any does not exist. */
  public void set(String name, Entry... entries) {
    zone.put(name, List.of(entries));
  }

  /** Answers every question with this code, or as usual if it is 0. */
  public void failWith(int code) {
    failure = code;
  }

  /** Answers with an alias alone, as a server does that does not recurse. */
  public void leaveAliasesToTheClient() {
    followsAliases = false;
  }

  public void stopTcp() throws IOException, InterruptedException {
    tcp.close();
    // The kernel takes connections until the blocked accept has returned.
    acceptor.join();
  }

  public int questionsAbout(String name) {
    return questions.getOrDefault(name, 0);
  }

  private Void serveDatagrams() throws IOException {
    while (true) {
      DatagramPacket packet = new DatagramPacket(new byte[512], 512);
      udp.receive(packet);
      byte[] answer = answer(packet.getData(), 512);
      if (failure != SILENCE) {
        udp.send(new DatagramPacket(answer, answer.length, packet.getSocketAddress()));
      }
    }
  }

  private Void serveStreams() throws IOException {
    while (true) {
      try (Socket socket = tcp.accept()) {
        var input = new DataInputStream(socket.getInputStream());
        byte[] answer = answer(input.readNBytes(input.readUnsignedShort()), 65_535);
        var output = new DataOutputStream(socket.getOutputStream());
        output.writeShort(answer.length);
        output.write(answer);
      }
    }
  }

  private byte[] answer(byte[] query, int room) {
    List<String> labels = new ArrayList<>();
    int at = HEADER_BYTES;
    for (; query[at] != 0; at += query[at] + 1) {
      labels.add(new String(query, at + 1, query[at], US_ASCII));
    }
    String name = String.join(".", labels);
    int type = ByteBuffer.wrap(query).getShort(at + 1);
    int questionEnd = at + 5;
    List<Entry> all = zone.getOrDefault(name, List.of());
    int code = failure > 0 ? failure : all.isEmpty() ? NXDOMAIN : 0;
    questions.merge(name, 1, Integer::sum);

    ByteBuffer out = ByteBuffer.allocate(65_535).put(query, 0, questionEnd);
    int count = 0;
    int end = out.position();
    boolean fits = true;
    for (Map.Entry<String, Entry> found :
        code == 0 ? records(name, type, 0) : List.<Map.Entry<String, Entry>>of()) {
      write(out, name, found.getKey(), found.getValue());
      // A truncated answer keeps the records that fit, as CoreDNS's does.
      fits = out.position() <= room;
      count += fits ? 1 : 0;
      end = fits ? out.position() : end;
    }
    out.putShort(2, (short) (RECURSIVE_ANSWER | code | (fits ? 0 : TRUNCATED)));
    out.putShort(6, (short) count).putInt(8, 0);
    return Arrays.copyOf(out.array(), end);
  }

  private List<Map.Entry<String, Entry>> records(String name, int type, int depth) {
    List<Map.Entry<String, Entry>> found = new ArrayList<>();
    for (Entry entry : zone.getOrDefault(name, List.of())) {
      if (entry.type() == type || entry.type() == CNAME) {
        found.add(Map.entry(name, entry));
      }
      if (entry.type() == CNAME && followsAliases && depth < 4) {
        found.addAll(records(entry.target(), type, depth + 1));
      }
    }
    return found;
  }

  private static void write(ByteBuffer out, String question, String owner, Entry entry) {
    writeName(out, question, owner);
    out.putShort((short) entry.type()).putShort((short) 1).putInt(entry.ttl()).putShort((short) 0);
    int start = out.position();
    out.put(entry.data().duplicate());
    if (entry.target() != null) {
      writeName(out, question, entry.target());
    }
    out.putShort(start - 2, (short) (out.position() - start));
  }

  private static void writeName(ByteBuffer out, String question, String name) {
    if (name.isEmpty()) {
      out.put((byte) 0);
    } else if (("." + question).endsWith("." + name)) {
      out.putShort((short) (POINTER | (HEADER_BYTES + question.length() - name.length())));
    } else {
      String[] parts = name.split("\\.", 2);
      out.put((byte) parts[0].length()).put(parts[0].getBytes(US_ASCII));
      writeName(out, question, parts.length == 1 ? "" : parts[1]);
    }
  }

  /** The task ends with an exception when its socket closes, which is its normal end. */
  private static Thread inBackground(Callable<Void> task) {
    Thread thread = new Thread(new FutureTask<>(task), "name-server");
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  @Override
  public void close() throws IOException {
    udp.close();
    tcp.close();
  }
}

package dev.ringway.testing;

import static dev.ringway.testing.RedisServer.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** A real Redis Cluster of three primaries with a replica each, which clients reach with a lag. */
public final class RedisCluster implements AutoCloseable {
  private static final int PRIMARIES = 3;
  private static final int SLOTS = 16_384;

  private final List<Node> nodes = new ArrayList<>();

  /** A server, and the way to it that the cluster announces. */
  public record Node(RedisServer server, Cable cable, int busPort) {
    public String ask(String... command) {
      return cli(server.port(), command);
    }

    public void kill() {
      server.kill();
      cable.cut();
    }

    private boolean isPrimary() {
      return ask("ROLE").startsWith("master");
    }
  }

  public RedisCluster(Path folder, Duration lag) throws IOException {
    for (int i = 0; i < 2 * PRIMARIES; i++) {
      nodes.add(start(Files.createDirectory(folder.resolve("node-" + i)), lag));
    }
    for (int i = 0; i < PRIMARIES; i++) {
      nodes.get(i).ask("CLUSTER", "SET-CONFIG-EPOCH", "" + (i + 1));
      nodes
          .get(i)
          .ask(
              "CLUSTER",
              "ADDSLOTSRANGE",
              "" + i * SLOTS / PRIMARIES,
              "" + ((i + 1) * SLOTS / PRIMARIES - 1));
    }
    for (int i = 0; i < nodes.size(); i++) {
      for (Node other : nodes.subList(0, i)) {
        nodes
            .get(i)
            .ask("CLUSTER", "MEET", "127.0.0.1", "" + other.cable().port(), "" + other.busPort());
      }
    }
    for (int i = 0; i < PRIMARIES; i++) {
      Node replica = nodes.get(PRIMARIES + i);
      String id = nodes.get(i).ask("CLUSTER", "MYID");
      Eventually.holds(
          "the nodes have met", () -> replica.ask("CLUSTER", "REPLICATE", id).equals("OK"));
    }
    Eventually.holds("the cluster is up", () -> nodes.stream().allMatch(RedisCluster::isSettled));
  }

  private static Node start(Path home, Duration lag) {
    int busPort = Ports.free();
    String options =
        "--cluster-enabled yes --cluster-port %d --cluster-announce-ip 127.0.0.1"
            + " --cluster-node-timeout 2000 --repl-diskless-sync-delay 0"
            + " --cluster-replica-validity-factor 0";
    RedisServer server = new RedisServer(home, options.formatted(busPort).split(" "));
    Cable cable = new Cable(server.port());
    cable.lag(lag);
    cli(server.port(), "CONFIG", "SET", "cluster-announce-port", "" + cable.port());
    return new Node(server, cable, busPort);
  }

  private static boolean isSettled(Node node) {
    return node.ask("CLUSTER", "INFO").contains("state:ok")
        && node.ask("CLUSTER", "NODES").lines().filter(line -> line.contains("slave")).count()
            == PRIMARIES
        && (node.isPrimary() || node.ask("ROLE").contains("connected"));
  }

  public boolean isUp() {
    return nodes.stream()
        .filter(node -> Ports.isOpen(node.server().port()))
        .allMatch(node -> node.ask("CLUSTER", "INFO").contains("state:ok"));
  }

  public String setting() {
    return nodes.stream()
        .map(node -> "127.0.0.1:" + node.cable().port())
        .collect(Collectors.joining(",", "spring.data.redis.cluster.nodes=", ""));
  }

  /** The living node that has this key as a primary, or else as a replica. */
  public Node holderOf(String key, boolean primary) {
    return nodes.stream()
        .filter(node -> Ports.isOpen(node.server().port()) && node.isPrimary() == primary)
        .filter(node -> node.ask("KEYS", key).equals(key))
        .findFirst()
        .orElseThrow(() -> new AssertionError("No node has " + key));
  }

  @Override
  public void close() {
    nodes.forEach(Node::kill);
  }
}

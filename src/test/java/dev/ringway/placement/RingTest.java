package dev.ringway.placement;

import static dev.ringway.placement.Samples.keys;
import static dev.ringway.placement.Samples.members;
import static dev.ringway.placement.Samples.ownerOf;
import static dev.ringway.placement.Samples.weighted;
import static dev.ringway.placement.Samples.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.dynatrace.hash4j.hashing.Hashing;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Compares the ring's indexes, tiers and sweeps with its definition, worked out the slow way. */
class RingTest {
  private static final int CROWD = 24;

  /** Points crowded on both sides of zero, where they collide, tie and wrap all the time. */
  private record CrowdedPoints(long seed) implements PointSource {
    @Override
    public RingHash keyHash() {
      return RingHash.XXH3;
    }

    @Override
    public int[] counts(List<Member> members) {
      return members.stream().mapToInt(member -> 2).toArray();
    }

    @Override
    public int[] pulls(List<Member> members) {
      return AbstractPlacement.weightsOf(members);
    }

    @Override
    public void fill(String id, int count, int[] positions) {
      Random random = new Random(Hashing.xxh3_64(seed).hashCharsToLong(id));
      for (int n = 0; n < count; n++) {
        positions[n] = random.nextInt(2 * CROWD) - CROWD;
      }
    }
  }

  @Provide
  Arbitrary<List<Member>> pools() {
    return Arbitraries.of(
            List.of(1), List.of(1, 2, 3, 4, 6), List.of(1, 1, 1, 1, 1, 1, 2, 2, 3, 40, 10_000))
        .flatMap(
            weights ->
                Arbitraries.integers()
                    .between(0, weights.size() - 1)
                    .withDistribution(RandomDistribution.uniform())
                    .map(weights::get)
                    .list()
                    .ofMinSize(1)
                    .ofMaxSize(40))
        .map(list -> weighted(list.stream().mapToInt(w -> w).toArray()))
        .map(pool -> pool.stream().sorted(Comparator.comparing(Member::id)).toList());
  }

  @Property(seed = "1", tries = 200)
  void membersRankByDistanceOverWeightAndThenById(
      @ForAll("pools") List<Member> pool,
      @ForAll("pools") List<Member> earlier,
      @ForAll long seed) {
    PointSource source = new CrowdedPoints(seed);
    Ring ring = new Ring(source, pool, new Ring(source, earlier, null));
    int[][] points = new int[pool.size()][2];
    for (int i = 0; i < points.length; i++) {
      source.fill(pool.get(i).id(), 2, points[i]);
    }

    for (int key = -2 * CROWD; key <= CROWD; key++) {
      List<Integer> candidates = new ArrayList<>();
      ring.candidates((long) key << 32).forEachRemaining((int member) -> candidates.add(member));
      assertThat(candidates).isEqualTo(ranking(pool, points, key));
    }
  }

  @Property(seed = "2", tries = 400)
  void runsAgreeWithLookupsAtBothEnds(
      @ForAll("pools") List<Member> pool, @ForAll long seed, @ForAll boolean crowded) {
    PointSource source =
        crowded ? new CrowdedPoints(seed) : new LabelledPoints(3, RingHash.XXH3, seed + "{id}#{n}");
    Ring ring = new Ring(source, pool, null);

    Partition.Runs runs = ring.runs();
    while (runs.start > 0) {
      long end = runs.start;
      runs.advance();
      assertThat(runs.start).isBetween(0L, end - 1);
      assertThat(ring.owner(runs.start << 32)).isEqualTo(runs.owner);
      assertThat(ring.owner((end - 1) << 32)).isEqualTo(runs.owner);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "XXH3, {id}#{n}",
    "MD5, {id}{n}",
    "CRC32, {n}{id}",
    "FNV_MIX, {id}vvv&&vv{n}",
    "MD5_HASHCODE, {id}{n}",
    "MD5, é{n1}-{id}-{n}-{id}"
  })
  void agreesWithATextbookRingInATreeMap(RingHash hash, String label) throws Exception {
    // Twelve members, so that node-1 and node-11 have labels in common. The lower id must win.
    Placement ring = new Scheme(Algorithm.RING, 120, hash, label, 7).place(members(12));
    TreeMap<Integer, String> textbook = new TreeMap<>();
    for (Member member : ring.members()) {
      for (int n = 0; n < 120; n++) {
        String text =
            label.replace("{n}", "" + n).replace("{n1}", "" + (n + 1)).replace("{id}", member.id());
        textbook.putIfAbsent(textbookHash(hash, text), member.id());
      }
    }

    for (String key : keys(3000)) {
      var point = textbook.ceilingEntry(textbookHash(hash, key));
      assertThat(ownerOf(ring, key))
          .as(key)
          .isEqualTo((point == null ? textbook.firstEntry() : point).getValue());
    }
  }

  @Test
  void aHeavyMemberIsScannedApartFromManyLightOnes() {
    int[] pulls = IntStream.range(0, 1000).map(i -> i == 500 ? 10_000 : 1).toArray();

    List<int[]> weightClasses =
        WeightClass.split(IntStream.range(0, 1000).map(i -> 1).toArray(), pulls);

    assertThat(weightClasses)
        .extracting(counts -> Arrays.stream(counts).sum())
        .containsExactly(8, 992);
    assertThat(weightClasses.get(0)[500]).isEqualTo(1);
  }

  @Test
  void aChangeAllocatesLittleBeyondTheNewRingAndAReweightAlmostNothing() {
    Scheme scheme = Scheme.of(Algorithm.RING);
    Placement before = scheme.place(members(1000));

    assertThat(megabytesAllocatedBy(() -> scheme.place(members(1001), before))).isBetween(20L, 35L);
    assertThat(
            megabytesAllocatedBy(
                () -> scheme.place(with(members(1000), new Member("node-7", 3)), before)))
        .isLessThan(4);
  }

  private static long megabytesAllocatedBy(Runnable work) {
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    work.run();
    return (threads.getCurrentThreadAllocatedBytes() - before) / 1_000_000;
  }

  private static List<Integer> ranking(List<Member> pool, int[][] points, int key) {
    long[] distances =
        Arrays.stream(points)
            .mapToLong(
                own ->
                    Math.min(
                        Integer.toUnsignedLong(own[0] - key), Integer.toUnsignedLong(own[1] - key)))
            .toArray();
    Comparator<Integer> byScore =
        (a, b) ->
            Long.compare(distances[a] * pool.get(b).weight(), distances[b] * pool.get(a).weight());
    return IntStream.range(0, pool.size()).boxed().sorted(byScore.thenComparing(i -> i)).toList();
  }

  private static int textbookHash(RingHash hash, String text) throws NoSuchAlgorithmException {
    byte[] bytes = text.getBytes(UTF_8);
    byte[] md5 = MessageDigest.getInstance("MD5").digest(bytes);
    return switch (hash) {
      case XXH3 -> (int) (Hashing.xxh3_64().hashBytesToLong(bytes) >>> 32);
      case MD5 -> ByteBuffer.wrap(md5).order(ByteOrder.LITTLE_ENDIAN).getInt();
      case MD5_HASHCODE -> HexFormat.of().formatHex(md5).hashCode();
      case CRC32 -> {
        CRC32 crc = new CRC32();
        crc.update(bytes);
        yield (int) crc.getValue();
      }
      case FNV_MIX -> {
        int h = text.chars().reduce((int) 2166136261L, (sum, unit) -> (sum ^ unit) * 16777619);
        h *= 8193;
        h = (h ^ (h >> 7)) * 9;
        yield Math.abs((h ^ (h >> 17)) * 33);
      }
    };
  }
}

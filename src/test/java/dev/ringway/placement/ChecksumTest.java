package dev.ringway.placement;

import static dev.ringway.placement.Samples.candidatesOf;
import static dev.ringway.placement.Samples.keys;
import static dev.ringway.placement.Samples.members;
import static dev.ringway.placement.Samples.weighted;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.zip.CRC32;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Pins every mapping and fallback order. A change here moves users' keys when they upgrade, and
 * makes old and new replicas disagree, so mend the code rather than the number.
 */
class ChecksumTest {
  @ParameterizedTest
  @CsvSource({
    "RING, XXH3, 787b2fc0",
    "RING, MD5, f3d70958",
    "RING, CRC32, 3685b6dc",
    "RING, FNV_MIX, 4e2cdad3",
    "RING, MD5_HASHCODE, dd352934",
    "KETAMA, XXH3, fb91345c",
    "NGINX, XXH3, 53582fdc",
    "SLOTS, XXH3, 90ecbf3f",
    "RENDEZVOUS, XXH3, 2344c9ba",
    "MAGLEV, XXH3, a1151dcb",
    "MODULO, XXH3, b7338fc8",
    "HAPROXY, XXH3, a147fff6",
    "INGRESS_NGINX, XXH3, 8a3edad0"
  })
  void ownersAndFallbacksNeverChange(Algorithm algorithm, RingHash hash, String checksum) {
    Scheme defaults = Scheme.of(algorithm);
    Scheme scheme =
        new Scheme(algorithm, defaults.points(), hash, defaults.pointLabel(), defaults.tableSize());
    CRC32 crc = new CRC32();

    for (List<Member> pool : List.of(members(8), weighted(1, 2, 3, 5, 8, 13, 1, 1, 1, 1, 1, 400))) {
      Placement placement = scheme.place(Samples.fittedTo(scheme, pool));
      keys(3000)
          .forEach(
              key -> crc.update(String.join(",", candidatesOf(placement, key)).getBytes(UTF_8)));
    }

    assertThat("%08x".formatted(crc.getValue())).as("%s %s", algorithm, hash).isEqualTo(checksum);
  }
}

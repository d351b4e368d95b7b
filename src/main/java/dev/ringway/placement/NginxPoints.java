package dev.ringway.placement;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The points of nginx's {@code hash ... consistent}: a chain of CRC-32s for each server.
 *
 * @param wholeIds whether an id is hashed with its colon, as ingress-nginx does
 */
record NginxPoints(boolean wholeIds) implements PointSource {
  static final int PER_WEIGHT = 160;

  private static final Pattern PORT = Pattern.compile(":(\\d*)\\z");
  private static final String UNIX = "unix:";

  @Override
  public RingHash keyHash() {
    return RingHash.CRC32;
  }

  @Override
  public int[] counts(List<Member> members) {
    return members.stream().mapToInt(member -> PER_WEIGHT * member.weight()).toArray();
  }

  @Override
  public void fill(String id, int count, int[] positions) {
    byte[] server = (wholeIds ? id : hostAndPort(id)).getBytes(UTF_8);
    ByteBuffer input = ByteBuffer.allocate(server.length + Integer.BYTES);
    input.order(ByteOrder.LITTLE_ENDIAN).put(server);
    for (int n = 0; n < count; n++) {
      positions[n] = RingHash.CRC32.position(input.array(), input.capacity());
      input.putInt(server.length, positions[n]);
    }
  }

  private static String hostAndPort(String id) {
    if (id.regionMatches(true, 0, UNIX, 0, UNIX.length())) {
      return id.substring(UNIX.length()) + '\0';
    }
    Matcher port = PORT.matcher(id);
    return port.find() ? id.substring(0, port.start()) + '\0' + port.group(1) : id + '\0';
  }
}

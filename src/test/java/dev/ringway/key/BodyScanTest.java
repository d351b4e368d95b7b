package dev.ringway.key;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.ZstdOutputStream;
import dev.ringway.testing.Sent;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BodyScanTest {
  private static final int LIMIT = 1 << 20;
  private static final KeyReader ID = KeyExpressionTest.reader("from=json:/id");

  private static byte[] pack(String format, String text) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out =
        switch (format) {
          case "gzip" -> new GZIPOutputStream(packed);
          case "zlib" -> new DeflaterOutputStream(packed);
          case "raw" -> new DeflaterOutputStream(packed, new Deflater(6, true));
          case "zstd" -> new ZstdOutputStream(packed);
          case "zstd-8m" -> new ZstdOutputStream(packed).setLong(23);
          case "zstd-16m" -> new ZstdOutputStream(packed).setLong(24);
          default -> packed;
        }) {
      out.write(text.replace('\'', '"').getBytes(UTF_8));
    }
    return packed.toByteArray();
  }

  private static byte[] join(byte[]... parts) {
    ByteArrayOutputStream joined = new ByteArrayOutputStream();
    Arrays.stream(parts).forEach(joined::writeBytes);
    return joined.toByteArray();
  }

  private static BodyScan fed(KeyReader keys, String coding, byte[] body, int pieceSize) {
    BodyScan scan =
        keys.scanFor(Sent.from("127.0.0.1", "/", "Content-Encoding: " + coding, "H: aΣ"), LIMIT);
    ByteBuf all = Unpooled.wrappedBuffer(body);
    scan.feed(Unpooled.EMPTY_BUFFER);
    while (all.isReadable()) {
      ByteBuf piece = all.readSlice(Math.min(pieceSize, all.readableBytes()));
      scan.feed(piece);
      assertThat(piece.readerIndex()).isZero();
    }
    return scan;
  }

  private static String keyOf(BodyScan settled) {
    assertThat(settled.isSettled()).isTrue();
    Key key = settled.finish();
    return key == null ? null : new String(key.bytes(), UTF_8);
  }

  @ParameterizedTest
  @CsvSource({
    "gzip, gzip, ann", "X-GZip, gzip, ann", "'identity, gzip', gzip, ann", "deflate, zlib, ann",
    "deflate, raw, ann", "zstd, zstd, ann", "zstd, zstd-8m, ann", "zstd, zstd-16m,",
    "gzip, plain, ann", "deflate, plain, ann", "zstd, plain, ann", "utf-8, plain, ann",
    "br, gzip,", "'gzip, gzip', gzip,", "zstd, gzip,", "deflate, gzip,"
  })
  void aCompressedBodyIsReadInAnyPieces(String coding, String format, String expected)
      throws IOException {
    for (int words : new int[] {0, 50_000}) {
      byte[] body = pack(format, "{'text':'" + "word ".repeat(words) + "','id':'ann'}");
      for (int size : new int[] {1, 2, 7, body.length}) {
        assertThat(keyOf(fed(ID, coding, body, size))).isEqualTo(expected);
      }
    }
  }

  @Test
  void aValueMaySpanMembersAndFramesWithAllTheirOptionalParts() throws IOException {
    HexFormat hex = HexFormat.of();
    byte[] fullHeader =
        hex.parseHex("1f8b081e000000000003" + "03000a000b" + "6e00" + "6300" + "abcd");
    byte[] gzip = join(pack("gzip", "{'id':'a"), pack("gzip", ""), fullHeader, pack("raw", "nn'}"));
    byte[] zstd =
        join(hex.parseHex("5b2a4d180100000000"), pack("zstd", "{'id':'a"), pack("zstd", "nn'}"));
    for (int size = 1; size < 100; size++) {
      assertThat(keyOf(fed(ID, "gzip", gzip, size))).isEqualTo("ann");
      assertThat(keyOf(fed(ID, "zstd", zstd, size))).isEqualTo("ann");
    }
  }

  @ParameterizedTest
  @CsvSource({"gzip, gzip", "deflate, raw", "zstd, zstd"})
  void theLimitHoldsAfterInflating(String coding, String format) throws IOException {
    String fits = "{" + " ".repeat(LIMIT - 11) + "'id':'ann'";
    assertThat(keyOf(fed(ID, coding, pack(format, fits), 512))).isEqualTo("ann");
    assertThat(keyOf(fed(ID, coding, pack(format, " " + fits), 512))).isNull();
  }

  @Test
  void theLimitHoldsForBytesThatInflateToNothing() throws IOException {
    byte[][] members = new byte[LIMIT / 20 + 2][];
    Arrays.fill(members, pack("gzip", ""));
    members[members.length - 1] = pack("gzip", "{'id':'ann'}");
    assertThat(keyOf(fed(ID, "gzip", join(members), 8192))).isNull();
  }

  @ParameterizedTest
  @CsvSource({"gzip, gzip", "deflate, zlib", "zstd, zstd"})
  void aCorruptBodyEndsTheSearch(String coding, String format) throws IOException {
    byte[] body = pack(format, "{'text':'" + "word ".repeat(100) + "','id':'ann'}");
    Arrays.fill(body, 4, body.length, (byte) 0xff);
    assertThat(keyOf(fed(ID, coding, body, 5))).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"gzip", "zstd"})
  void nativeMemoryIsChargedUntilTheScanIsClosed(String coding) throws IOException {
    BodyScan scan = fed(ID, coding, pack(coding, "{'a':1,"), 100);
    assertThat(scan.bufferedBytes()).isGreaterThan(32 << 10);

    scan.close();
    scan.close();
    scan.feed(Unpooled.wrappedBuffer(pack(coding, "'id':'ann'}")));

    assertThat(scan.bufferedBytes()).isLessThan(100);
    assertThat(scan.finish()).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      from=json:/m/1 prefix=5 ; Hello
      from=json:/m/1 prefix=5 lower-case=true ; hello
      from=json:/m/1 prefix=3 match=,.(\\w+) ; wor
      from=json:/m/0,json:/m/1 prefix=5 ; hiHel
      """)
  void theStartOfAStringOverTheLimitIsEnough(String fields, String expected) throws IOException {
    String body = "{'m':['hi','" + "Hello, world. ".repeat(220_000) + "']}";
    for (String coding : List.of("identity", "gzip", "zstd")) {
      assertThat(keyOf(fed(KeyExpressionTest.reader(fields), coding, pack(coding, body), 8192)))
          .isEqualTo(expected);
    }
  }

  @Test
  void theSearchEndsWithTheLastByteOfThePrefix() throws IOException {
    KeyReader keys = KeyExpressionTest.reader("from=json:/id prefix=3 lower-case=true");
    byte[] start = pack("plain", "{'id':'É\\n\\ud83d\\ude00");
    assertThat(fed(keys, "", Arrays.copyOf(start, start.length - 1), 1).isSettled()).isFalse();
    assertThat(keyOf(fed(keys, "", start, 1))).isEqualTo("é\n😀");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "from=json:/m/1 prefix=4",
        "from=json:/m/0 prefix=3 lower-case=true",
        "from=json:/m/2/t prefix=300",
        "from=json:/m/2/t prefix=2 match=Σ(.*)a",
        "from=header:H,json:/m/1 prefix=3 lower-case=true",
        "from=json:/m/1,json:/m/0,json:/m/2/t prefix=6 lower-case=true"
      })
  void aStartGivesTheKeyThatTheWholeStringDoes(String fields) throws IOException {
    List<String> characters =
        List.of(
            "a",
            "Σ",
            "Σ",
            "İ",
            "1",
            "1",
            ".",
            " ",
            "語",
            "😀",
            "\\ud83d\\ude00",
            "\\ud83d",
            "\\\"",
            "\\\\");
    KeyReader keys = KeyExpressionTest.reader(fields);
    Random random = new Random(1);
    for (int round = 0; round < 1000; round++) {
      Object[] strings = new Object[4];
      Arrays.setAll(
          strings,
          i ->
              String.join(
                  "",
                  random
                      .ints(random.nextInt(random.nextInt(9) == 0 ? 600 : 14), 0, characters.size())
                      .mapToObj(characters::get)
                      .toList()));
      byte[] body = pack("plain", "{'m':['%s' , '%s',{'other':'%s','t':'%s'}]}".formatted(strings));
      // In one piece, no string is seen before its end.
      assertThat(keyOf(fed(keys, "", body, 1 + random.nextInt(5))))
          .as(new String(body, UTF_8))
          .isEqualTo(keyOf(fed(keys, "", body, body.length)));
    }
  }
}

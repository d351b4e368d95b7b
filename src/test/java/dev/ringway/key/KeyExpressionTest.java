package dev.ringway.key;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.ringway.config.PoolSettings;
import dev.ringway.http.TrustedProxies;
import dev.ringway.testing.Sent;
import dev.ringway.testing.TestSettings;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class KeyExpressionTest {
  private static final Sent REQUEST =
      Sent.from(
          "127.0.0.1",
          "/Acme/a%2Fb?room=ZO%C3%8B&empty=&binary=%FF%41",
          "Authorization: Bearer tok_ann_1_x",
          "Faces: 😀😁😂");

  /** The fields of the first entry, separated by spaces. */
  static KeyReader reader(String fields) {
    PoolSettings pool =
        TestSettings.of(
                Stream.of(fields.split(" ", -1))
                    .map(field -> "ringway.pools.p.key[0]." + field)
                    .toArray(String[]::new))
            .pools()
            .get("p");
    return new KeyReader(pool, new TrustedProxies(List.of()));
  }

  private static String key(String fields, Sent request) {
    Key key = reader(fields).read(request, null);
    return key == null ? null : new String(key.bytes(), UTF_8);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      from=header:Authorization match=tok_(.*?)_ ; ann
      from=header:Authorization match=tok_[a-z]+ ; tok_ann
      from=header:Authorization match=(tok)_(ann) ; tok
      from=header:Authorization match=other ;
      from=header:Authorization match=(other)|tok ;
      from=header:Authorization match=tok(x*) ;
      from=segment:1,query:room ; AcmeZOË
      from=segment:1,query:room separator=/ lower-case=true ; acme/zoë
      from=segment:1,query:absent ;
      from=segment:1,query:empty ;
      from=query:room raw=true ; ZO%C3%8B
      from=path raw=true ; /Acme/a%2Fb
      from=segment:2 raw=true lower-case=true ; a%2fb
      from=header:Faces prefix=2 ; 😀😁
      from=header:Faces prefix=4 ; 😀😁😂
      from=segment:1,query:room separator=- match=e-(Z.*) lower-case=true prefix=2 ; zo
      """)
  void theStepsApplyInOrder(String fields, String expected) {
    assertThat(key(fields, REQUEST)).isEqualTo(expected);
  }

  @Test
  void bytesThatAreNotUtf8ComeThrough() {
    assertThat(reader("from=query:binary match=(.*) lower-case=true").read(REQUEST, null).bytes())
        .containsExactly(0xff, 'a');
  }

  @Test
  void aPatternThatWouldBacktrackForEverEnds() {
    assertThat(
            key(
                "from=header:Long match=^(a+)+$",
                Sent.from("127.0.0.1", "/", "Long: " + "a".repeat(60_000) + "!")))
        .isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      from=path match=(a ; match is "(a"
      from=path match=(?=a) ; lookaround
      from=path prefix=0 ; prefix is "0"
      match=a ; from is missing
      from=path lowercased=true ; lowercased
      from=variable:user raw=true ; always decoded
      from=json:messages ; a JSON pointer
      from=json:/a~b ; a JSON pointer
      """)
  void aFaultyEntryIsNamed(String fields, String message) {
    assertThatThrownBy(() -> reader(fields)).hasMessageContaining(message);
  }

  private static Sent withToken(String scheme, String claims) {
    String payload =
        Base64.getUrlEncoder()
            .withoutPadding()
            .encodeToString(claims.replace('\'', '"').getBytes(UTF_8));
    return Sent.from("127.0.0.1", "/", "Authorization: " + scheme + " e30." + payload + ".c2ln");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '`',
      textBlock =
          """
      Bearer ; sub ; {'act':{'sub':'other'},'sub':'zoë'} ; zoë
      bearer ; uid ; {'uid':12345678901234567890} ; 12345678901234567890
      Bearer ; https://app.test/id ; {'https://app.test/id':'ann'} ; ann
      Bearer ; /act/sub ; {'act':{'sub':'other'}} ; other
      Bearer ; sub ; {'sub':['ann']} ;
      Bearer ; sub ; {'sub':null} ;
      Bearer ; sub ; {'sub':true} ;
      `Bearer  ` ; sub ; {'s\\u0075b':'ann'} ; ann
      Bearer ; sub ; {'sub':'first','act':{'sub':'other'},'sub':'last'} ; last
      Bearer ; sub ; {'sub':'first','sub':{'sub':'other'}} ;
      Bearer ; /act/sub ; {'act':{'sub':'first'},'act':{'sub':'last'},'sub':'other'} ; last
      Bearer ; /act/sub ; {'act':{'sub':'first'},'act':{}} ;
      Bearer ; sub ; not JSON ;
      Basic ; sub ; {'sub':'ann'} ;
      """)
  void aClaimIsReadAsText(String scheme, String claim, String claims, String expected) {
    assertThat(key("from=jwt:" + claim, withToken(scheme, claims))).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"e30.eyJzdWIiOiJhbiJ9.", "e30=.eyJzdWIiOiJhbiIgfQ==.c2ln"})
  void aTokenMayBeUnsecuredOrPadded(String token) {
    assertThat(key("from=jwt:sub", Sent.from("127.0.0.1", "/", "Authorization: Bearer " + token)))
        .isEqualTo("an");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Bearer",
        "Bearer opaque",
        "Bearer ..",
        "Bearer a.!!.c",
        "Bearer a.e.c",
        "Bearer a.b.c.d.e"
      })
  void whatIsNoTokenYieldsNothing(String credentials) {
    assertThat(key("from=jwt:sub", Sent.from("127.0.0.1", "/", "Authorization: " + credentials)))
        .isNull();
  }

  @ParameterizedTest
  @CsvSource({
    "from=header:Authorization, true",
    "from=header:Authorization match=tok_(.*), true",
    "from=header:X-Api-Key, true",
    "from=uri match=access_token=([^&]+), true",
    "from=path match=jsessionid=(.+), true",
    "from=header:Mcp-Session-Id, true",
    "from=cookie:any, true",
    "from=query:access_token, true",
    "from=query:sid, true",
    "from=json:/session_id, true",
    "from=header:X-Shard secret=true, true",
    "from=header:Authorization secret=false, false",
    "from=header:X-User-Id, false",
    "from=header:X-Author, false",
    "from=query:WOPISrc, false",
    "from=jwt:sub, false"
  })
  void credentialsAreKnownByTheirNames(String fields, boolean secret) {
    assertThat(reader(fields).expressions().get(0).isSecret()).isEqualTo(secret);
  }

  @Test
  void aTargetIsShownWithoutItsCredentials() {
    CredentialMask plain = new CredentialMask(reader("from=path").expressions());
    CredentialMask inQuery = new CredentialMask(reader("from=query:k secret=true").expressions());
    CredentialMask inPath = new CredentialMask(reader("from=segment:2 secret=true").expressions());
    assertThat(
            CredentialMask.showTarget(
                "/a?k=one&page=2&access%5Ftoken=two&flag", List.of(inQuery, plain)))
        .matches("/a\\?k=secret:\\w{12}&page=2&access%5Ftoken=secret:\\w{12}&flag");
    assertThat(CredentialMask.showTarget("/a/one", List.of(inPath, plain))).doesNotContain("one");

    KeyReader whole = reader("from=uri");
    assertThat(
            new CredentialMask(whole.expressions())
                .show(whole.read(Sent.from("127.0.0.1", "/a?X-Amz-Signature=one"), null)))
        .startsWith("/a?X-Amz-Signature=secret:");
  }

  @Test
  void anIdThatComesBackInAnotherPlaceIsACredentialToo() {
    TrustedProxies none = new TrustedProxies(List.of());
    PoolSettings pool =
        TestSettings.of(
                "ringway.pools.p.key=query:id",
                "ringway.pools.p.affinity.idle=1h",
                "ringway.pools.p.affinity.learn=header:Visit")
            .pools()
            .get("p");

    assertThat(new KeyReader(pool, none).expressions()).allMatch(KeyExpression::isSecret);
  }

  @Test
  void fieldsBesideAPlainListAreRefused() {
    assertThatThrownBy(
            () ->
                TestSettings.of(
                    "ringway.pools.p.key=path", "ringway.pools.p.key[0].lower-case=true"))
        .hasMessageContaining("key[0].lower-case");
  }
}

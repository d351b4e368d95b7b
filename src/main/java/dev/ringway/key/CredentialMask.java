package dev.ringway.key;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.http.Targets;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Shows one pool's keys and targets, in hot keys and logs, without the credentials among them. */
public final class CredentialMask {
  private static final Pattern CREDENTIAL =
      Pattern.compile(
          "(?i)auth(?!or(?!iz))|token|secret|passw|(api|access).?key|session|sessid|credential|signature"
              + "|jwt|bearer|cookie|ticket|assertion|(?<![a-z])(sid|sig)(?![a-z])");
  private static final Set<String> IN_THE_PATH = Set.of("path", "segment", "variable", "uri");
  private static final String MAC = "HmacSHA256";
  private static final int SHOWN_BYTES = 6;

  /** Without a random key, a reader of the log could test guesses at a weak password. */
  private static final class ProcessKey {
    private static final SecretKeySpec VALUE = create();

    private static SecretKeySpec create() {
      byte[] random = new byte[32];
      new SecureRandom().nextBytes(random);
      return new SecretKeySpec(random, MAC);
    }
  }

  private final Set<String> secretParameters;
  private final boolean secretPaths;
  private final boolean secretKeys;

  CredentialMask(List<KeyExpression> expressions) {
    List<KeySource> secret =
        expressions.stream()
            .filter(KeyExpression::isSecret)
            .flatMap(each -> each.sources().stream())
            .toList();
    this.secretParameters =
        secret.stream()
            .filter(source -> source.kind().equals("query"))
            .map(KeySource::name)
            .collect(Collectors.toSet());
    this.secretKeys = !secret.isEmpty();
    this.secretPaths = secret.stream().anyMatch(source -> IN_THE_PATH.contains(source.kind()));
  }

  /** Whether a source is of a kind, or has a name, that usually holds a credential. */
  static boolean isCredential(KeySource source) {
    return source.kind().equals("cookie") || namesACredential(source.name());
  }

  static boolean namesACredential(String text) {
    return CREDENTIAL.matcher(text).find();
  }

  public boolean hasSecretKeys() {
    return secretKeys;
  }

  /** Whether a key, from whichever of the pool's sources, may be or hold a credential. */
  public boolean mayHide(byte[] key) {
    String text = new String(key, ISO_8859_1);
    return secretKeys || !withMaskedQuery(text).equals(text);
  }

  public String show(Key key) {
    if (key.expression().isSecret()) {
      return mask(key.bytes());
    }
    String text = new String(key.bytes(), ISO_8859_1);
    boolean hasQuery =
        key.expression().sources().stream().anyMatch(source -> source.kind().equals("uri"));
    return asText(hasQuery ? withMaskedQuery(text) : text);
  }

  /**
   * A request that has fallen back has been through several pools, each with secrets of its own.
   */
  public static String showTarget(String target, List<CredentialMask> pools) {
    String shown = target;
    for (CredentialMask pool : pools) {
      shown = pool.secretPaths ? mask(target.getBytes(ISO_8859_1)) : pool.withMaskedQuery(shown);
    }
    return asText(shown);
  }

  private String withMaskedQuery(String target) {
    String query = Targets.query(target);
    if (query == null) {
      return target;
    }
    StringJoiner shown = new StringJoiner("&", Targets.path(target) + "?", "");
    for (String pair : query.split("&", -1)) {
      int equals = pair.indexOf('=');
      String name = equals < 0 ? "" : new String(Targets.decode(pair.substring(0, equals)), UTF_8);
      shown.add(
          secretParameters.contains(name) || CREDENTIAL.matcher(name).find()
              ? pair.substring(0, equals + 1) + mask(Targets.decode(pair.substring(equals + 1)))
              : pair);
    }
    return shown.toString();
  }

  private static String asText(String wireText) {
    return new String(wireText.getBytes(ISO_8859_1), UTF_8);
  }

  /** The same secret looks the same for as long as the process runs. */
  private static String mask(byte[] secret) {
    try {
      Mac mac = Mac.getInstance(MAC);
      mac.init(ProcessKey.VALUE);
      return "secret:" + HexFormat.of().formatHex(mac.doFinal(secret), 0, SHOWN_BYTES);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("Every Java runtime has " + MAC, e);
    }
  }
}

package dev.ringway.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.ringway.config.Check;
import dev.ringway.config.Settings;
import dev.ringway.config.mistakes.StartupException;
import dev.ringway.edition.Edition;
import dev.ringway.edition.EditionListener;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.cloud.gateway.route.Route;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;

/** Decides who may call: whoever has the token, or without one, only this machine's own tools. */
final class AccessControl implements EditionListener {
  private static final Pattern BEARER = Pattern.compile("(?i)\\s*bearer\\s+(.*?)\\s*");
  private static final Pattern LOOPBACK_HOST =
      Pattern.compile("(?i)(localhost|127(\\.[0-9]{1,3}){3}|\\[::1])(:[0-9]+)?");

  private final OwnPorts ports;
  private volatile @Nullable Token token;
  private Settings.Admin inForce;

  AccessControl(Settings settings, OwnPorts ports) {
    this.ports = ports;
    this.inForce = settings.admin();
    this.token = tokenOf(settings.admin());
  }

  @Override
  public void prepare(Edition next) {
    if (!next.settings().admin().equals(inForce)) {
      tokenOf(next.settings().admin());
    }
  }

  @Override
  public void takeRoutes(Edition edition, List<Route> routes) {
    if (!edition.settings().admin().equals(inForce)) {
      token = tokenOf(edition.settings().admin());
      inForce = edition.settings().admin();
    }
  }

  private @Nullable Token tokenOf(Settings.Admin settings) {
    Token wanted = Token.of(settings);
    if (wanted == null && ports.isAdminExposed()) {
      throw new StartupException(
          "management.server.address is not a loopback address, so anyone who reaches the admin port could"
              + " redirect traffic. Set ringway.admin.token or ringway.admin.token-file, or bind it to 127.0.0.1");
    }
    return wanted;
  }

  boolean hasToken() {
    return token != null;
  }

  /** Throws the 401 or 403. */
  void check(HttpHeaders headers) {
    Token required = token;
    if (required == null) {
      checkNotFromAWebPage(headers);
      return;
    }
    Matcher bearer =
        BEARER.matcher(requireNonNullElse(headers.getFirst(HttpHeaders.AUTHORIZATION), ""));
    if (!bearer.matches() || !required.matches(bearer.group(1).getBytes(ISO_8859_1))) {
      throw new Problem(
          HttpStatus.UNAUTHORIZED,
          "Authorization is missing or wrong; expected Bearer and the admin token",
          Map.of(HttpHeaders.WWW_AUTHENTICATE, "Bearer"));
    }
  }

  /** Another site's page shows in Origin, or in Host if its name was made to point here. */
  private static void checkNotFromAWebPage(HttpHeaders headers) {
    String host = requireNonNullElse(headers.getFirst(HttpHeaders.HOST), "");
    if (!LOOPBACK_HOST.matcher(host).matches()) {
      throw forbidden("Host", host, "localhost or a loopback address");
    }
    String origin = headers.getOrigin();
    if (origin != null
        && !origin.equalsIgnoreCase("http://" + host)
        && !origin.equalsIgnoreCase("https://" + host)) {
      throw forbidden("Origin", origin, "the console's own");
    }
  }

  private static Problem forbidden(String header, String value, String expected) {
    return new Problem(
        HttpStatus.FORBIDDEN,
        Check.complaint(header, value, expected + ", because no admin token is set"));
  }
}

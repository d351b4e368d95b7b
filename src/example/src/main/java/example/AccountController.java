package example;

import java.security.Principal;
import java.util.Map;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/**
 * The gateway's own endpoints. The second lies under a route's path, and comes before the route.
 */
@RestController
class AccountController {
  @GetMapping("/account")
  String account(Principal user) {
    return "Hello, " + user.getName();
  }

  @GetMapping("/carts/headers")
  Map<String, String> headers(ServerHttpRequest request) {
    return request.getHeaders().toSingleValueMap();
  }
}

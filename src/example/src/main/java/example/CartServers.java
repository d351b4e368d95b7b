package example;

import dev.ringway.api.RingwayPools;
import java.util.List;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

/** Lets the staff see which server has a user's cart, and take one out of service. */
@RestController
@RequestMapping("/admin/carts")
@ConditionalOnClass(RingwayPools.class)
class CartServers {
  private static final String POOL = "carts";

  private final RingwayPools pools;

  CartServers(RingwayPools pools) {
    this.pools = pools;
  }

  @GetMapping("/servers")
  List<RingwayPools.Backend> servers() {
    return pools.backends(POOL);
  }

  @GetMapping("/users/{user}")
  String serverOf(@PathVariable String user) {
    return pools.ownerOf(POOL, user).orElse("none");
  }

  @PostMapping("/servers/{id}/drain")
  Mono<Void> drain(@PathVariable String id) {
    return pools.drain(POOL, id);
  }
}

package example;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.boot.test.context.SpringBootTest;

@SpringBootTest
class MockServerTest extends WithCartServers {
  @Test
  void eachUserReachesTheServerThatHasTheirCart() {
    for (String user : List.of("user-1", "user-2", "user-3", "user-4", "user-5", "user-6")) {
      String server = get("staff", "/admin/carts/users/" + user);

      assertThat(get(user, "/carts/mine")).isEqualTo(server);
      assertThat(post(user, "/carts/mine", " got a book")).isEqualTo(server + " got a book");
    }
  }
}

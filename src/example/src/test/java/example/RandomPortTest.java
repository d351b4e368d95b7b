package example;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.springframework.boot.test.context.SpringBootTest;

@SpringBootTest(webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT)
class RandomPortTest extends WithCartServers {
  @Test
  void aDrainedServersUsersGoToAnother() {
    String server = get("user-1", "/carts/mine");

    post("staff", "/admin/carts/servers/" + server + "/drain", "");

    assertThat(get("user-1", "/carts/mine")).isNotEqualTo(server);
    assertThat(get("staff", "/admin/carts/servers")).contains("\"draining\":true");
    assertThat(Path.of("data")).doesNotExist();
  }
}

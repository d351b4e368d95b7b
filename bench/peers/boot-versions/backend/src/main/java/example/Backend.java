package example;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.ringway.placement.Algorithm;
import dev.ringway.placement.Member;
import dev.ringway.placement.Placement;
import dev.ringway.placement.Scheme;
import java.util.List;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** One of the backends a and b. It answers with its own id, and that of the user's owner. */
@SpringBootApplication
@RestController
public class Backend {
  private final Placement ring =
      Scheme.of(Algorithm.RING).place(List.of(new Member("a", 1), new Member("b", 1)));
  private final String id;

  Backend(@Value("${backend.id}") String id) {
    this.id = id;
  }

  public static void main(String[] args) {
    SpringApplication.run(Backend.class, args);
  }

  @GetMapping("/owner")
  String owner(@RequestParam String user) {
    return id + " " + ring.members().get(ring.owner(ring.hash(user.getBytes(UTF_8)))).id() + "\n";
  }
}

package example;

import java.security.Principal;
import java.util.stream.Stream;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.core.userdetails.MapReactiveUserDetailsService;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.web.server.SecurityWebFilterChain;

/** The application as it was before Ringway. */
@SpringBootApplication
public class ShopGateway {
  public static void main(String[] args) {
    SpringApplication.run(ShopGateway.class, args);
  }

  @Bean
  SecurityWebFilterChain security(ServerHttpSecurity http) {
    return http.authorizeExchange(
            paths ->
                paths
                    .pathMatchers("/actuator/health")
                    .permitAll()
                    .pathMatchers("/admin/**", "/carts/all/**")
                    .hasRole("STAFF")
                    .anyExchange()
                    .authenticated())
        .httpBasic(Customizer.withDefaults())
        // The shop's clients are programs, which send their credentials with each request.
        .csrf(ServerHttpSecurity.CsrfSpec::disable)
        .build();
  }

  /** Made-up accounts, which share the password that the example was started with. */
  @Bean
  MapReactiveUserDetailsService users(@Value("${example.password}") String password) {
    return new MapReactiveUserDetailsService(
        Stream.of("staff", "user-1", "user-2", "user-3", "user-4", "user-5", "user-6")
            .map(
                name ->
                    User.withUsername(name)
                        .password("{noop}" + password)
                        .roles(name.equals("staff") ? "STAFF" : "USER")
                        .build())
            .toList());
  }

  /** Tells backends who has signed in. */
  @Bean
  GlobalFilter userHeader() {
    return (exchange, chain) ->
        exchange
            .getPrincipal()
            .map(Principal::getName)
            .map(
                name ->
                    exchange.mutate().request(request -> request.header("X-User", name)).build())
            .defaultIfEmpty(exchange)
            .flatMap(chain::filter);
  }
}

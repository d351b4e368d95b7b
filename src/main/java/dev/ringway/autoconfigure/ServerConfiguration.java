package dev.ringway.autoconfigure;

import dev.ringway.config.Settings;
import dev.ringway.direct.DirectLane;
import dev.ringway.launch.ConditionalOnExecutable;
import dev.ringway.listener.Listener;
import dev.ringway.listener.PlainPort;
import dev.ringway.transport.EventLoops;
import dev.ringway.warmup.WarmUpConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.http.client.ReactorResourceFactory;
import reactor.netty.resources.LoopResources;

/** Puts the executable's server on Ringway's own listener and event loops. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnExecutable
@Import({Listener.class, PlainPort.class, DirectLane.class, WarmUpConfiguration.class})
class ServerConfiguration {
  @Bean(destroyMethod = "dispose")
  LoopResources ringwayEventLoops(Settings settings) {
    return new EventLoops(settings.ioUring() == Settings.Use.AUTO);
  }

  @Bean
  ReactorResourceFactory ringwayReactorResources(LoopResources eventLoops) {
    ReactorResourceFactory factory = new ReactorResourceFactory();
    factory.setUseGlobalResources(false);
    factory.setLoopResources(eventLoops);
    return factory;
  }
}

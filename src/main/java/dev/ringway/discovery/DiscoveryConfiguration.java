package dev.ringway.discovery;

import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Starts each pool's discovery. */
@Configuration(proxyBeanMethods = false)
@Import({Discovery.class, RegistryDiscovery.class})
public class DiscoveryConfiguration {}

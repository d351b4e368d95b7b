package dev.ringway.affinity;

import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Makes affinity available to the pools. */
@Configuration(proxyBeanMethods = false)
@Import(AffinityFactory.class)
public class AffinityConfiguration {}

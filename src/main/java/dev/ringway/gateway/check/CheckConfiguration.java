package dev.ringway.gateway.check;

import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Has routes checked at start-up, and at a reload. */
@Configuration(proxyBeanMethods = false)
@Import(RouteCheck.class)
public class CheckConfiguration {}

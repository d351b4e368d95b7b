package dev.ringway.warmup;

import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Runs the warm-up before readiness. */
@Configuration(proxyBeanMethods = false)
@Import(WarmUp.class)
public class WarmUpConfiguration {}

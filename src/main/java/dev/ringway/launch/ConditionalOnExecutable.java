package dev.ringway.launch;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.context.annotation.Conditional;

/** Keeps a bean to the {@link Executable}, or with false to other applications. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE, ElementType.METHOD})
@Conditional(Executable.Matches.class)
public @interface ConditionalOnExecutable {
  boolean value() default true;
}

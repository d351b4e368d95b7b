/** The connection to Kubernetes that the ConfigMap store and discovery share. */
@Internal
@NullMarked
package dev.ringway.kubernetes;

import dev.ringway.api.Internal;
import org.jspecify.annotations.NullMarked;

package dev.sluice.scorer.flink;

import org.jspecify.annotations.Nullable;

/** The model or its options are not those of the stored reference, so starting the job again cannot help. */
final class ReferenceMismatch extends RuntimeException {
    private static final long serialVersionUID = 1L;

    ReferenceMismatch(@Nullable String message) {
        super(message);
    }
}

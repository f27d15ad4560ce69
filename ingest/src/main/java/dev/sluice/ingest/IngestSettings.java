package dev.sluice.ingest;

import dev.sluice.state.Example;
import java.io.Serializable;
import java.util.List;

/**
 * What ingest keeps out, besides bad rows and exact repeats.
 *
 * @param nearDuplicates whether to reject a row that nearly repeats an earlier one
 * @param excluded test questions: a row that copies one is rejected
 */
public record IngestSettings(boolean nearDuplicates, List<Example> excluded) implements Serializable {
    public static final IngestSettings DEFAULT = new IngestSettings(false, List.of());

    public IngestSettings {
        excluded = List.copyOf(excluded);
    }
}

package dev.sluice.app.batch;

import dev.sluice.ingest.IngestSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import java.util.List;
import java.util.Map;

/**
 * What the files held.
 *
 * @param rejections the pool's rows that did not become candidates
 * @param sample the rows to calibrate on
 */
public record Inputs(
        List<Example> pool,
        List<Rejection> rejections,
        List<Example> sample,
        Map<String, List<Part>> targets,
        IngestSettings keptOut,
        boolean allowsTargetCopies) {}

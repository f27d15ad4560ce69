package dev.sluice.app.batch;

import dev.sluice.ingest.IngestSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.influence.GivenRows;
import java.util.List;
import java.util.Map;

/**
 * What the files held.
 *
 * @param rejections the pool's rows that did not become candidates
 * @param sample the rows to calibrate on
 * @param given by the name of a target
 */
public record Inputs(
        List<Example> pool,
        List<Rejection> rejections,
        List<Example> sample,
        Map<String, List<Part>> targets,
        Map<String, GivenRows> given,
        IngestSettings keptOut,
        boolean allowsTargetCopies) {
    GivenRows givenTo(String target) {
        return given.getOrDefault(target, GivenRows.NONE);
    }
}

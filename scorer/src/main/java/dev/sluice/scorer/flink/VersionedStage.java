package dev.sluice.scorer.flink;

import dev.sluice.state.TargetVersion;
import java.util.List;

/** Keeps a target's stage to one version: it takes only what that version's reference made, and stamps all that it makes. */
record VersionedStage(TargetVersion version, Stage.Running stage) implements Stage.Running {
    @Override
    public List<Stage.Output> process(List<Stage.Input> batch) {
        List<Stage.Output> outputs = stage.process(batch.stream()
                .filter(input -> input.envelope().getReferenceNumber() == version.reference())
                .toList());
        outputs.forEach(output -> version.stamp(output.envelope()));
        return outputs;
    }

    @Override
    public void close() {
        stage.close();
    }
}

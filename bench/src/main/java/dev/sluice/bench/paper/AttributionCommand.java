package dev.sluice.bench.paper;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "attribution",
        description = "Estimates the effect of removing groups of similar rows, and checks it by retraining.",
        footer = {"", "Example: sluice paper attribution --dataset fashion-mnist --model lr"})
final class AttributionCommand extends ExperimentCommand {
    @Option(names = "--groups", paramLabel = "N", description = "Default: 50; for resnet9 without --full, 20.")
    private @Nullable Integer groups;

    @Option(
            names = "--group-size",
            paramLabel = "N",
            description = "Default: 400; 100 for up to 1,000 training rows, or 400 a class.")
    private @Nullable Integer groupSize;

    @Option(names = "--sweep", description = "Also try dampings from 0.005 to 0.1.")
    private boolean sweep;

    @Override
    ExperimentResult experiment(Dataset data, ObjectNode settings, Progress progress) {
        int rows = data.train().size();
        int count = atLeast(3, "--groups", groups, kind == Kind.RESNET9 && !full ? 20 : 50);
        // A group that is a whole class is far outside what any expansion can estimate.
        int size = atLeast(1, "--group-size", groupSize, rows <= Math.max(1000, 400 * data.outputs()) ? 100 : 400);
        if (size >= rows || count > rows) {
            throw new InputException("%d training rows are too few for %d groups of %d. Lower --groups or --group-size."
                    .formatted(rows, count, size));
        }
        settings.put("groups", count).put("group_size", size).put("damping", AttributionResult.DAMPING);
        Fit fit = fit(data, progress);
        return AttributionResult.run(
                fit,
                data.tensors(data.test()),
                AttributionResult.groups(fit, count, size, seed),
                sweep ? AttributionResult.SWEEP : List.of(),
                seed,
                progress);
    }
}

package dev.sluice.bench.paper;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Progress;
import picocli.CommandLine.Command;

@Command(
        name = "pairs",
        description = "Gives the mean interaction between the rows of each pair of classes.",
        footer = {"", "Example: sluice paper pairs --dataset fashion-mnist --plot pairs.svg"})
final class PairsCommand extends ExperimentCommand {
    @Override
    ExperimentResult experiment(Dataset data, ObjectNode settings, Progress progress) {
        requireClasses(data);
        return Pairs.run(fit(data, progress), data, data.tensors(data.test()));
    }
}

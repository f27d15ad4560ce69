package dev.sluice.bench.paper;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "selection",
        description = "Selects subsets of a pool by each method, and trains the MLP on each.",
        footer = {"", "Example: sluice paper selection --dataset fashion-mnist --budgets 500,1000"})
final class SelectionCommand extends ExperimentCommand {
    private static final int POOL = 5000;
    private static final int TARGET_ROWS = 2000;

    @Option(
            names = "--budgets",
            split = ",",
            paramLabel = "K",
            description = "Default: 10%%, 20%% and 40%% of the pool; every tenth with --full.")
    private @Nullable List<Integer> budgets;

    @Option(
            names = "--seeds",
            paramLabel = "N",
            description = "Retrainings on each subset. Default: 3, or 5 with --full.")
    private @Nullable Integer seeds;

    @Option(
            names = "--target-rows",
            paramLabel = "N",
            description = "Test rows that form the target. The rest measure the result, or these if none is left."
                    + " Default: half, up to 2,000; all with --full.")
    private @Nullable Integer targetRows;

    @Override
    int defaultTrainRows() {
        return POOL;
    }

    @Override
    Recipe recipe() {
        return new Recipe(epochs(Kind.MLP.fullEpochs), 0.03, 0.1);
    }

    @Override
    ExperimentResult experiment(Dataset data, ObjectNode settings, Progress progress) {
        requireClasses(data);
        if (kind != Kind.MLP) {
            throw new InputException("the selection experiment is for the MLP only. Use --model mlp.");
        }
        List<Integer> sizes = budgets(data.train().size());
        int repeats = atLeast(1, "--seeds", seeds, full ? 5 : 3);
        int held = data.test().size();
        int guiding = Math.min(
                held, atLeast(1, "--target-rows", targetRows, full ? held : Math.min(TARGET_ROWS, (held + 1) / 2)));
        TensorRows all = data.tensors(data.test());
        TensorRows test = guiding < held ? all.slice(guiding, held) : all;
        settings.put("test_rows", test.size()).put("target_rows", guiding).put("seeds", repeats);
        return SelectionResult.run(
                fit(data, progress),
                new SelectionResult.HeldOut(all.slice(0, guiding), test),
                sizes,
                repeats,
                seed,
                progress);
    }

    private List<Integer> budgets(int pool) {
        Stream<Integer> tenths = full ? IntStream.rangeClosed(1, 10).boxed() : Stream.of(1, 2, 4);
        List<Integer> sizes = (budgets == null ? tenths.map(tenth -> Math.max(1, pool * tenth / 10)) : budgets.stream())
                .sorted()
                .distinct()
                .toList();
        if (sizes.isEmpty() || sizes.get(0) < 1 || sizes.get(sizes.size() - 1) > pool) {
            throw new InputException("--budgets must be from 1 to the pool's " + pool + " rows, not " + sizes + ".");
        }
        return sizes;
    }
}

package dev.sluice.bench.selection;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.bench.support.Peer;
import dev.sluice.bench.support.ResidentMemory;
import dev.sluice.bench.support.ScratchFolder;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "greedy",
        description =
                "Times exact selection from synthetic shifts that have the spectrum of a pool's, beside Algorithm 1 in NumPy.",
        footer = {
            "",
            "Example: sluice bench greedy pool.jsonl --target math.jsonl --model distilbert/distilgpt2 --python python3"
        })
public final class GreedyCommand extends SluiceCommand {
    @Option(names = "--candidates", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
    private int candidates = 100_000;

    @Option(names = "--budget", paramLabel = "K", description = "Default: ${DEFAULT-VALUE}.")
    private int budget = 5000;

    @Option(names = "--python", paramLabel = "PROGRAM", description = "A Python with NumPy, to run the peer.")
    private @Nullable String python;

    @Mixin
    private PoolOptions options;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        TargetSettings settings = TargetSettings.of(budget, TargetSettings.DEFAULT_DIVERSITY);
        if (candidates < budget) {
            throw new InputException("--candidates must be at least the budget, " + budget + ".");
        }
        try (ScoringSession session = options.open(console)) {
            for (String target : session.targets().keySet()) {
                Summary summary = session.summary(target);
                try (TargetScorer scorer = session.against(summary)) {
                    SyntheticPool pool = new SyntheticPool(
                            new SyntheticShifts(session),
                            candidates,
                            scorer,
                            console.start("Making shifts", candidates));
                    long start = System.nanoTime();
                    List<Admission> admissions = new Greedy(
                                    target, settings, SelectionState.EMPTY, pool, Long.MAX_VALUE)
                            .select(pool.candidates());
                    double seconds = (System.nanoTime() - start) / 1e9;
                    ObjectNode result = Json.object()
                            .put("target", target)
                            .put("candidates", candidates)
                            .put("dimension", summary.gradient().length)
                            .put("budget", budget)
                            .put("admitted", admissions.size())
                            .put("estimate", Greedy.estimate(admissions))
                            .put("seconds", seconds)
                            .put("peak_megabytes", ResidentMemory.peakMegabytes());
                    if (python != null) {
                        JsonNode peer = peer(python, pool, summary, settings, admissions);
                        result.put("speed_up", peer.path("seconds_per_pick").asDouble() * budget / seconds)
                                .set("numpy", peer);
                    }
                    console.result(result);
                }
            }
        }
    }

    private static JsonNode peer(
            String python, SyntheticPool pool, Summary summary, TargetSettings settings, List<Admission> admissions)
            throws IOException, InterruptedException {
        try (ScratchFolder scratch = ScratchFolder.create()) {
            Path folder = scratch.folder();
            pool.write(folder);
            Files.write(
                    folder.resolve("curvature"),
                    Vectors.toFloat32(summary.curvature().values()).array());
            Files.write(
                    folder.resolve("picks"),
                    Lists.transform(admissions, admission -> admission.example().id()));
            return Peer.run(python, GreedyCommand.class, "greedy.py", folder, settings.trainSize());
        }
    }
}

package dev.sluice.bench.selection;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.scorer.Curvature;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.Greedy;
import dev.sluice.selector.StreamSelector;
import dev.sluice.state.Admission;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "sketch",
        description = "Replays a pool's kept shifts through the service's admission, as sketches and whole.",
        footer = {
            "",
            "Example: sluice bench sketch pool.jsonl --target math.jsonl --budget 200 --model distilbert/distilgpt2"
        })
public final class SketchCommand extends SluiceCommand {
    private static final int WINDOW = 64;

    @Option(names = "--budget", required = true, paramLabel = "K", split = ",")
    private List<Integer> budgets = List.of();

    @Option(
            names = "--ratio",
            paramLabel = "N",
            split = ",",
            description = "Keep one direction in this many. Default: ${DEFAULT-VALUE}, as the service does.")
    private List<Integer> ratios = List.of(SketchBasis.RATIO);

    @Mixin
    private PoolOptions options;

    /** A pool in memory, which counts the kept shifts that the service would read back to check a marginal. */
    private record Sketches(
            Map<String, Scored> whole, Map<String, Sketched> sketched, SketchBasis basis, Set<String> checked)
            implements CandidateStore {
        @Override
        public Scored get(String id) {
            return requireNonNull(whole.get(id));
        }

        @Override
        public ByteBuffer shift(String id) {
            checked.add(id);
            return CandidateStore.super.shift(id);
        }

        @Override
        public Sketch sketch(String id) {
            return requireNonNull(sketched.get(id)).sketch();
        }
    }

    @Override
    protected void run(Console console) throws IOException {
        if (Collections.min(ratios) < 1) {
            throw new InputException("--ratio must be at least 1, not " + Collections.min(ratios) + ".");
        }
        try (ScoringSession session = options.open(console)) {
            StreamedPool streamed = StreamedPool.score(session, budgets.get(0));
            List<Shift> pool =
                    streamed.shuffled(0).stream().map(streamed::shift).toList();
            List<Shift> sample = session.sample();
            for (String target : session.targets().keySet()) {
                Summary summary = session.summary(target, streamed.settings());
                Spectrum spectrum = Curvature.spectrum(summary.curvature());
                try (TargetScorer scorer = session.against(summary)) {
                    List<Scored> whole = scorer.score(pool);
                    for (int ratio : ratios) {
                        measure(target, whole, SketchBasis.of(spectrum, sample, ratio), summary.baseline(), console);
                    }
                }
            }
        }
    }

    private void measure(
            String target, List<Scored> whole, SketchBasis basis, DriftBaseline baseline, Console console) {
        List<Sketched> sketched = Lists.partition(whole, WINDOW).stream()
                .flatMap(some -> basis.sketch(some, baseline).stream())
                .toList();
        Sketches store = new Sketches(
                Maps.uniqueIndex(whole, Scored::id), Maps.uniqueIndex(sketched, Sketched::id), basis, new HashSet<>());
        int bytes = sketched.stream()
                .mapToInt(one -> Wire.bytes(Wire.envelope().setScored(Wire.encode(one))).length)
                .max()
                .orElseThrow();
        for (int budget : budgets) {
            double rate = Math.min(1, (double) budget / whole.size());
            Replay live = new Replay(
                    target,
                    TargetSettings.of(budget, rate, TargetSettings.DEFAULT_DIVERSITY, false, false),
                    WINDOW,
                    baseline::place);
            List<Admission> exact = Greedy.select(target, live.settings(), whole);
            ObjectNode result = Json.object()
                    .put("target", target)
                    .put("budget", budget)
                    .put(
                            "bytes_per_entry",
                            (double) bytes / whole.get(0).shift().vector().length)
                    .put(
                            "share_streamed",
                            Greedy.estimate(live.run(sketched, Set.of(), store).admissions())
                                    / Greedy.estimate(live.run(whole).admissions()))
                    .put(
                            "share_at_once",
                            Greedy.estimate(atOnce(live, false, sketched, store)) / Greedy.estimate(exact));
            store.checked().clear();
            console.result(result.put(
                            "held_equals_select",
                            atOnce(live, true, sketched, store).equals(exact))
                    .put("held_shifts_checked", store.checked().size()));
        }
    }

    /** A flush with the whole pool in the reserve, as Algorithm 1 has it. */
    private static List<Admission> atOnce(Replay live, boolean hold, List<Sketched> pool, CandidateStore store) {
        TargetSettings settings =
                TargetSettings.of(live.settings().budget(), 1, live.settings().diversity(), hold, false);
        StreamSelector selector = new StreamSelector(live.target(), settings, store);
        pool.forEach(candidate -> selector.offer(candidate, null));
        return selector.fill(false, Integer.MAX_VALUE);
    }
}

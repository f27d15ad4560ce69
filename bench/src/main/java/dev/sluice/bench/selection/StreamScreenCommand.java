package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.report.figure.TextTable;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.Greedy;
import dev.sluice.selector.StreamSelector;
import dev.sluice.selector.Tally;
import dev.sluice.selector.Vault;
import dev.sluice.selector.screen.StreamScreen;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Lot;
import dev.sluice.state.Scored;
import dev.sluice.state.Screener;
import dev.sluice.state.Screener.Verdict;
import dev.sluice.state.Shift;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.Yardstick;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "stream-screen",
        description = "Replays serve --screen over a pool's kept shifts, shuffled, beside the same stream unscreened.",
        footer = {
            "",
            "Example: sluice bench stream-screen pool.jsonl --target math=math.jsonl --target qa=qa.jsonl --budget 200 --model distilbert/distilgpt2"
        })
public final class StreamScreenCommand extends SluiceCommand {
    /** The model's batch, and the arrivals between two rounds of admission. */
    private static final int WINDOW = 64;

    @Option(names = "--budget", required = true, paramLabel = "K")
    private int budget;

    @Option(names = "--shuffles", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
    private int shuffles = 3;

    @Option(
            names = "--partitions",
            paramLabel = "N",
            description = "Each has predictors of its own. Default: ${DEFAULT-VALUE}, as in the service.")
    private int partitions = 2;

    @Mixin
    private PoolOptions options;

    /** One row of the stream. */
    private record Arrival(String id, Verdict verdict) {}

    @Override
    protected void run(Console console) {
        if (shuffles < 1 || partitions < 1) {
            throw new InputException("--shuffles and --partitions must be at least 1.");
        }
        try (ScoringSession session = options.open(console)) {
            List<Example> pool =
                    session.score(session.inputs().pool(), rejection -> {}).examples();
            List<Example> sample = session.score(
                            Calibrator.yardstickRows(
                                    session.source(), session.inputs().sample()),
                            rejection -> {})
                    .examples();
            TargetSettings settings = TargetSettings.of(
                    budget, Math.min(1, (double) budget / pool.size()), TargetSettings.DEFAULT_DIVERSITY, false, false);
            Map<String, float[]> gradients = new LinkedHashMap<>();
            session.targets()
                    .keySet()
                    .forEach(target ->
                            gradients.put(target, session.summary(target).gradient()));
            List<List<Arrival>> streams = IntStream.range(0, shuffles)
                    .mapToObj(seed -> screen(Lot.randomSelection(pool, seed), settings, gradients, session::shift))
                    .toList();
            TextTable table = new TextTable()
                    .row("", IntStream.rangeClosed(1, shuffles).mapToObj(i -> "shuffle " + i))
                    .row("share scored", streams.stream().map(StreamScreenCommand::shareScored));
            for (String target : gradients.keySet()) {
                Map<String, Scored> scored = new HashMap<>();
                try (TargetScorer scorer =
                        session.against(session.summary(target).against(Lists.transform(sample, session::shift)))) {
                    session.scored(pool, scorer).forEach(row -> scored.put(row.id(), row));
                }
                table.row("share of the gain, " + target, shares(streams, settings, scored));
            }
            console.result(table);
        }
    }

    private List<Arrival> screen(
            List<Example> rows,
            TargetSettings settings,
            Map<String, float[]> gradients,
            Function<Example, Shift> model) {
        Arrival[] arrivals = new Arrival[rows.size()];
        for (int partition = 0; partition < partitions; partition++) {
            Screener screen = new StreamScreen();
            gradients.forEach((target, gradient) -> screen.add(target, settings, gradient));
            List<Integer> own = IntStream.iterate(partition, i -> i < rows.size(), i -> i + partitions)
                    .boxed()
                    .toList();
            for (List<Integer> batch : Lists.partition(own, WINDOW)) {
                batch.forEach(i -> arrivals[i] = new Arrival(rows.get(i).id(), screen.judge(rows.get(i))));
                batch.stream()
                        .filter(i -> arrivals[i].verdict() != Verdict.DEFERRED)
                        .forEach(i -> screen.learn(model.apply(rows.get(i))));
            }
        }
        return List.of(arrivals);
    }

    private static double shareScored(List<Arrival> stream) {
        return stream.stream()
                .mapToInt(arrival -> arrival.verdict() == Verdict.DEFERRED ? 0 : 1)
                .average()
                .orElseThrow();
    }

    private static Stream<Double> shares(
            List<List<Arrival>> streams, TargetSettings settings, Map<String, Scored> scored) {
        return streams.stream()
                .map(stream -> gain(stream, settings, scored)
                        / gain(
                                Lists.transform(stream, arrival -> new Arrival(arrival.id(), Verdict.SAMPLED)),
                                settings,
                                scored));
    }

    /** The estimate of what is admitted live, and by a last flush. */
    private static double gain(List<Arrival> stream, TargetSettings settings, Map<String, Scored> scored) {
        StreamSelector selector = new StreamSelector(
                "target", settings, Tally.START, new float[0], Vault.over(new HashMap<>(scored)), () -> Long.MAX_VALUE);
        List<Admission> admissions = new ArrayList<>();
        for (List<Arrival> window : Lists.partition(stream, WINDOW)) {
            for (Arrival arrival : window) {
                Scored row = Objects.requireNonNull(scored.get(arrival.id()));
                switch (arrival.verdict()) {
                    case SAMPLED -> selector.offer(row);
                    case PREDICTED -> selector.offer(row.against(Yardstick.NONE));
                    case DEFERRED -> selector.skip();
                }
            }
            admissions.addAll(selector.closeWindow(Integer.MAX_VALUE));
        }
        admissions.addAll(selector.fill(false, Integer.MAX_VALUE));
        return Greedy.estimate(admissions);
    }
}

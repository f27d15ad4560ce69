package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.report.figure.TextTable;
import dev.sluice.selector.Greedy;
import dev.sluice.selector.screen.StreamScreen;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.influence.Screener.Verdict;
import dev.sluice.state.influence.Shift;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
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
            StreamedPool pool = StreamedPool.score(session, budget);
            Map<String, float[]> gradients = new LinkedHashMap<>();
            session.targets()
                    .keySet()
                    .forEach(target ->
                            gradients.put(target, session.summary(target).gradient()));
            List<List<Arrival>> streams = IntStream.range(0, shuffles)
                    .mapToObj(seed -> screen(pool.shuffled(seed), pool.settings(), gradients, pool::shift))
                    .toList();
            TextTable table = new TextTable()
                    .row("", IntStream.rangeClosed(1, shuffles).mapToObj(i -> "shuffle " + i))
                    .row("share scored", streams.stream().map(StreamScreenCommand::shareScored));
            for (String target : gradients.keySet()) {
                Replay replay = new Replay(target, pool.settings(), WINDOW, pool.baselineFor(target)::place);
                Map<String, Scored> scored = Maps.uniqueIndex(pool.scoredFor(target), Scored::id);
                table.row(
                        "share of the gain, " + target,
                        streams.stream().map(stream -> shareOfGain(replay, stream, scored)));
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

    private static double shareOfGain(Replay replay, List<Arrival> stream, Map<String, Scored> scored) {
        List<Scored> whole = new ArrayList<>();
        Set<String> predicted = new HashSet<>();
        Set<String> deferred = new HashSet<>();
        for (Arrival arrival : stream) {
            Scored row = Objects.requireNonNull(scored.get(arrival.id()));
            whole.add(row);
            // A row that was scored for its promise is no sample of the stream.
            if (arrival.verdict() == Verdict.PREDICTED) {
                predicted.add(row.id());
            }
            if (arrival.verdict() == Verdict.DEFERRED) {
                deferred.add(row.id());
            }
        }
        return Greedy.estimate(replay.hiding(predicted::contains)
                        .without(deferred, whole)
                        .admissions())
                / Greedy.estimate(replay.run(whole).admissions());
    }
}

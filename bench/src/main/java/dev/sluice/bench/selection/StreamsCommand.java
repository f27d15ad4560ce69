package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.report.figure.TextTable;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.InputException;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "streams",
        description =
                "Replays a pool's kept shifts through live admission, shuffled and sorted by source, beside Algorithm 1.",
        footer = {
            "",
            "Example: sluice bench streams pool.jsonl --target math=math.jsonl --budget 200 --model distilbert/distilgpt2 --out chosen"
        })
public final class StreamsCommand extends SluiceCommand {
    private static final int SHUFFLES = 3;
    private static final int RANDOM_SORTS = 6;

    @Option(names = "--budget", required = true, paramLabel = "K")
    private int budget;

    @Option(
            names = "--window",
            paramLabel = "N",
            description = "Arrivals between two rounds of admission. Default: ${DEFAULT-VALUE}.")
    private int window = 64;

    @Option(names = "--no-rate", description = "Replay a target that is not told the stream's length.")
    private boolean noRate;

    @Mixin
    private PoolOptions options;

    @Override
    protected void run(Console console) throws IOException {
        if (window < 1) {
            throw new InputException("--window must be at least 1, not " + window + ".");
        }
        try (ScoringSession session = options.open(console)) {
            StreamedPool pool = StreamedPool.score(session, budget);
            TextTable table = new TextTable()
                    .row(
                            "share of Algorithm 1's gain",
                            "shuffled",
                            "admitted live",
                            "best source last",
                            "sorted",
                            "sorted, no drift rule");
            TargetSettings settings = noRate ? TargetSettings.of(budget) : pool.settings();
            for (String target : session.targets().keySet()) {
                Replay replay = new Replay(target, settings, window, pool.baselineFor(target)::place);
                table.row(
                        target,
                        measure(replay, pool.scoredFor(target), options.out().inner(target)));
            }
            console.result(table + "\nEach is the worst of its orders.");
        }
    }

    /** Also writes what the first shuffled stream admitted. */
    private static Stream<Double> measure(Replay replay, List<Scored> pool, OutputFolder folder) throws IOException {
        List<Admission> exact = Greedy.select(replay.target(), replay.settings(), pool);
        double best = Greedy.estimate(exact);
        List<Replay.Outcome> shuffled = IntStream.range(0, SHUFFLES)
                .mapToObj(seed -> replay.run(shuffle(pool, seed)))
                .toList();
        folder.write(
                "streamed.jsonl",
                Lists.transform(
                        shuffled.get(0).admissions(),
                        admission -> admission.example().row()));
        List<List<Scored>> sorted = sortedOrders(shuffle(pool, 0));
        ToDoubleFunction<Stream<Replay.Outcome>> worst =
                outcomes -> outcomes.mapToDouble(outcome -> Greedy.estimate(outcome.admissions()) / best)
                        .min()
                        .orElseThrow();
        return Stream.of(
                worst.applyAsDouble(shuffled.stream()),
                shuffled.stream()
                        .mapToDouble(outcome ->
                                (double) outcome.live() / outcome.admissions().size())
                        .min()
                        .orElseThrow(),
                worst.applyAsDouble(IntStream.range(0, SHUFFLES)
                        .mapToObj(seed -> replay.run(bestSourceLast(shuffle(pool, seed), exact)))),
                worst.applyAsDouble(sorted.stream().map(replay::run)),
                worst.applyAsDouble(sorted.stream().map(replay.hiding(id -> true)::run)));
    }

    /** The source that gives Algorithm 1 the most gain comes after all the others, which keep their order. */
    private static List<Scored> bestSourceLast(List<Scored> pool, List<Admission> exact) {
        Map<String, Double> estimates = exact.stream()
                .collect(Collectors.groupingBy(
                        pick -> pick.example().source(),
                        Collectors.summingDouble(pick -> pick.marginal().total())));
        String best = Collections.min(estimates.entrySet(), Map.Entry.comparingByValue())
                .getKey();
        Map<Boolean, List<Scored>> parts = pool.stream()
                .collect(Collectors.partitioningBy(
                        row -> row.shift().example().source().equals(best)));
        return Stream.of(false, true).map(parts::get).flatMap(List::stream).toList();
    }

    /** Source after source: from the least useful to the most, the other way, and in random orders. */
    private static List<List<Scored>> sortedOrders(List<Scored> pool) {
        List<List<Scored>> sources = pool.stream()
                .collect(Collectors.groupingBy(
                        candidate -> candidate.shift().example().source(), TreeMap::new, Collectors.toList()))
                .values()
                .stream()
                .sorted(Comparator.comparingDouble(source ->
                        source.stream().mapToDouble(Scored::gain).average().orElseThrow()))
                .toList();
        return Stream.concat(
                        Stream.of(sources, Lists.reverse(sources)),
                        IntStream.range(0, RANDOM_SORTS).mapToObj(seed -> shuffle(sources, seed)))
                .map(order -> order.stream().flatMap(List::stream).toList())
                .toList();
    }

    private static <T> List<T> shuffle(List<T> items, long seed) {
        List<T> shuffled = new ArrayList<>(items);
        Collections.shuffle(shuffled, new Random(seed));
        return shuffled;
    }
}

package dev.sluice.app.evaluate;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.matching.GivenCopies;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The pool that {@code evaluate} draws its random subsets from. */
final class BaselinePool {
    private final List<Path> files;
    private final ReadSettings reading;
    private final Console console;
    private final List<Example> distinct;

    BaselinePool(List<Path> files, ReadSettings reading, Console console) {
        this.files = files;
        this.reading = reading;
        this.console = console;
        RejectionSummary rejections = new RejectionSummary();
        distinct = ExampleFiles.distinctOnDisk(files, reading, IngestSettings.DEFAULT, rejections);
        rejections.showExamples(console);
    }

    /** Each selected row as the pool gives it. A selection alone may not show whether its answers count from 0 or from 1. */
    Map<String, List<Example>> reread(Map<String, List<Example>> selections) {
        Set<String> selected = selections.values().stream()
                .flatMap(List::stream)
                .map(Example::row)
                .collect(Collectors.toSet());
        Map<String, Example> inPool = new HashMap<>();
        distinct.stream()
                .filter(row -> selected.contains(row.row()))
                .forEach(row -> inPool.putIfAbsent(row.row(), row));
        return ImmutableMap.copyOf(Maps.transformValues(
                selections,
                rows -> rows.stream()
                        .map(row -> {
                            Example original = inPool.getOrDefault(row.row(), row);
                            return original.messages().equals(row.messages()) ? row : original;
                        })
                        .toList()));
    }

    /** A subset for each seed. It has no repeats unless its size needs them, as with a training set that is its own pool. */
    List<List<Tokens>> draw(
            Encoder encoder, GivenCopies given, Collection<Predicate<Example>> tests, int size, long[] seeds) {
        Predicate<Example> isTested = row -> tests.stream().anyMatch(test -> test.test(row));
        Function<List<Example>, List<List<Tokens>>> from = pool -> {
            RandomSubsets subsets = new RandomSubsets(pool, encoder);
            return Arrays.stream(seeds)
                    .mapToObj(seed -> draw(subsets, given, isTested, size, seed))
                    .toList();
        };
        List<List<Tokens>> draws = from.apply(distinct);
        if (draws.get(0).size() == size) {
            return draws;
        }
        draws = from.apply(ExampleFiles.allOnDisk(files, reading, rejection -> {}));
        if (draws.get(0).size() < size) {
            throw new InputException("the pool has " + draws.get(0).size()
                    + " usable rows that are not given, too few for a random subset of " + size
                    + ". Give --pool the whole pool.");
        }
        console.remark(
                "A selection has more rows than the pool has distinct ones, so random subsets may hold the pool's repeats.");
        return draws;
    }

    /** Copies of test rows are taken only if the pool has too few others. */
    private static List<Tokens> draw(
            RandomSubsets subsets, GivenCopies given, Predicate<Example> isTested, int size, long seed) {
        return Stream.concat(
                        subsets.draw(seed).filter(row -> !isTested.test(row.example())),
                        subsets.draw(seed).filter(row -> isTested.test(row.example())))
                .filter(row -> !given.includes(row.example()))
                .limit(size)
                .toList();
    }
}

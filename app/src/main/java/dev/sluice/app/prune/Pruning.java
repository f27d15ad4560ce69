package dev.sluice.app.prune;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import dev.sluice.state.Rejection;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a training set divides. Each row that could be read is either kept or dropped.
 *
 * @param drops in the order of their removal
 * @param unscored the rows that the model could not judge, which are kept
 * @param truncated how many rows were judged by their start
 */
record Pruning(TrainingSet set, List<Drop> drops, List<Rejection> unscored, long truncated, double trainSize) {
    /** A row that was dropped for its estimate or its loss. {@code loss} is null if an earlier release scored it. */
    record Drop(
            int index,
            Marginal marginal,
            boolean harmful,
            @Nullable Double loss,
            int tokens) {
        Rejection reason(Example row) {
            return harmful
                    ? row.reject("harmful", "the target's loss is estimated to be lower without this row.")
                    : row.reject(
                            "high_loss", "this row is not clearly harmful. It went for its loss, to reach --drop.");
        }
    }

    /** In the files' order. */
    List<Example> kept() {
        Set<Integer> dropped = droppedIndices().collect(Collectors.toSet());
        return rows(IntStream.range(0, set.rows().size()).boxed().filter(index -> !dropped.contains(index)));
    }

    /** The drops, and then the rows that an option kept out. */
    List<Example> dropped() {
        return rows(droppedIndices());
    }

    List<Example> droppedByScore() {
        return rows(drops.stream().map(Drop::index));
    }

    private Stream<Integer> droppedIndices() {
        return Stream.concat(drops.stream().map(Drop::index), set.keptOut().keySet().stream());
    }

    private List<Example> rows(Stream<Integer> indices) {
        return Lists.transform(indices.toList(), set.rows()::get);
    }

    long harmful() {
        return drops.stream().filter(Drop::harmful).count();
    }

    /** The reason for each of the {@link #dropped} rows, in their order, with its estimate if it has one. */
    List<ObjectNode> reasons() {
        return Stream.concat(
                        IntStream.range(0, drops.size()).mapToObj(this::reason),
                        set.keptOut().values().stream().map(Rejection::toJson))
                .toList();
    }

    private ObjectNode reason(int step) {
        Drop drop = drops.get(step);
        return drop.reason(set.rows().get(drop.index))
                .toJson()
                .put("rank", step + 1)
                .put("loss", drop.loss)
                .put("tokens", drop.tokens)
                .setAll(drop.marginal.toJson());
    }

    double estimate() {
        return drops.stream().mapToDouble(drop -> drop.marginal.total()).sum();
    }

    ObjectNode counts() {
        int dropped = drops.size() + set.keptOut().size();
        return Json.object()
                .put("read", set.rows().size() + set.unreadable().size())
                .put("kept", set.rows().size() - dropped)
                .put("dropped", dropped)
                .put("unreadable", set.unreadable().size())
                .put("harmful", harmful())
                .put("unscored", unscored.size())
                .put("truncated", truncated);
    }
}

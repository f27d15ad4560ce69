package dev.sluice.app.attribute;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import dev.sluice.report.figure.HeatMap;
import dev.sluice.report.figure.Svg;
import dev.sluice.report.figure.TextTable;
import dev.sluice.scorer.model.Block;
import dev.sluice.selector.Group;
import dev.sluice.state.Json;
import dev.sluice.state.math.Spectrum;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;

/** What each group would do to one target. */
record Attribution(Map<String, Group> groups, double trainSize, boolean removed, List<Direction> directions) {
    /**
     * An eigenvector of H_f.
     *
     * @param share of the self and cross terms of all the groups
     * @param coordinates for each group. The square is its term in this direction
     */
    record Direction(String block, double eigenvalue, double share, Map<String, Double> coordinates) {}

    private static final int DIRECTIONS = 5;

    static Attribution of(
            Map<String, Group> groups, double trainSize, boolean removed, Spectrum spectrum, List<Block> blocks) {
        Map<String, double[]> along = Maps.toMap(
                groups.keySet(), name -> requireNonNull(groups.get(name)).along(spectrum, trainSize));
        double[] terms = IntStream.range(0, spectrum.eigenvalues().length)
                .mapToDouble(i -> along.values().stream()
                        .mapToDouble(coordinates -> coordinates[i] * coordinates[i])
                        .sum())
                .toArray();
        double total = Arrays.stream(terms).sum();
        List<Direction> leading = IntStream.range(0, terms.length)
                .boxed()
                .sorted(Comparator.comparingDouble(i -> -terms[i]))
                .limit(DIRECTIONS)
                .map(i -> new Direction(
                        blocks.get(i / spectrum.vectors().side()).name(),
                        spectrum.eigenvalues()[i],
                        terms[i] / total,
                        Maps.transformValues(along, coordinates -> coordinates[i])))
                .toList();
        return new Attribution(groups, trainSize, removed, leading);
    }

    Group.Effect effect(String name) {
        Group group = requireNonNull(groups.get(name));
        return removed ? group.ifRemoved(trainSize) : group.ifAdded(trainSize);
    }

    private double[][] interactions() {
        return groups.values().stream()
                .map(a -> groups.values().stream()
                        .mapToDouble(b -> a.interaction(b, trainSize))
                        .toArray())
                .toArray(double[][]::new);
    }

    ObjectNode toJson() {
        ObjectNode json =
                Json.object().put("change", removed ? "remove" : "add").put("train_size", trainSize);
        groups.forEach((name, group) -> {
            Group.Effect effect = effect(name);
            json.withArrayProperty("groups")
                    .addObject()
                    .put("name", name)
                    .put("rows", group.size())
                    .put("first_order", effect.firstOrder())
                    .put("self", effect.self())
                    .put("cross", effect.cross());
        });
        json.set("interactions", Json.MAPPER.valueToTree(interactions()));
        return json.set("directions", Json.MAPPER.valueToTree(directions));
    }

    /** The groups by their first-order term, which ranked real fine-tunes better than the whole estimate did. */
    String text() {
        TextTable table = new TextTable().row(removed ? "removing" : "adding", "rows", "first order");
        groups.keySet().stream()
                .sorted(Comparator.comparingDouble(name -> effect(name).firstOrder()))
                .forEach(name -> table.row(
                        name,
                        requireNonNull(groups.get(name)).size(),
                        String.format(Locale.ROOT, "%+.3g", effect(name).firstOrder())));
        return table.toString();
    }

    /** In a power of ten that suits the largest entry. */
    Svg heatMap() {
        double[][] values = interactions();
        double largest = Arrays.stream(values)
                .flatMapToDouble(Arrays::stream)
                .map(Math::abs)
                .max()
                .orElseThrow();
        int power = largest > 0 ? (int) Math.floor(Math.log10(largest)) : 0;
        Arrays.stream(values).forEach(row -> Arrays.setAll(row, i -> row[i] / Math.pow(10, power)));
        HeatMap map = new HeatMap(List.copyOf(groups.keySet()), values);
        Svg svg = new Svg(Math.max(460, map.side() + 10), map.side() + 30);
        map.drawOn(svg);
        svg.text(
                10,
                map.side() + 20,
                "start",
                "Interaction, in units of 1e" + power + ". Red pairs are redundant; blue ones complement each other.");
        return svg;
    }
}

package dev.sluice.report;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.selector.Accumulator;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Vectors;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One target's pairwise interactions, kappa(i, j) = u_i . H_f u_j, with the admissions of one round. Admitting j adds
 * kappa(i, j) / N^2 to i's marginal: above zero they are redundant, and below it they complement each other.
 */
public record Interactions(TargetSettings settings, Summary summary, List<Pick> picks, Function<String, Shift> shifts) {
    private static final int PARTNERS = 5;
    private static final int MAP_SIDE = 48;

    /** m(i | S) for a candidate outside the round's selection S. */
    public Marginal marginal(Shift candidate) {
        float[] sum = Arrays.copyOf(summary.start().shift(), candidate.vector().length);
        picks.forEach(pick -> Vectors.addTo(sum, vector(pick)));

        return new Accumulator(
                        settings, SelectionState.of(sum, summary.curvature().times(sum)))
                .marginal(summary.score(candidate));
    }

    /** The admissions that make a candidate most {@code redundant}, and the most {@code complementary}. */
    public ObjectNode partners(Shift candidate) {
        float[] curved = summary.score(candidate).curved();
        List<Partner> ascending = picks.stream()
                .filter(pick -> !pick.id().equals(candidate.example().id()))
                .map(pick -> new Partner(pick, scaled(Vectors.dot(curved, vector(pick)))))
                .sorted(Comparator.comparingDouble(Partner::interaction))
                .toList();
        ObjectNode json = Json.object();
        list(
                json.putArray("redundant"),
                Lists.reverse(ascending).stream().filter(partner -> partner.interaction() > 0));
        list(json.putArray("complementary"), ascending.stream().filter(partner -> partner.interaction() < 0));
        return json;
    }

    private void list(ArrayNode json, Stream<Partner> partners) {
        partners.limit(PARTNERS)
                .forEach(partner -> json.add(label(partner.pick()).put("interaction", partner.interaction())));
    }

    /** kappa / N^2 among admissions spread evenly over the round, with those of one source side by side. */
    public ObjectNode heatMap() {
        int side = Math.min(MAP_SIDE, picks.size());
        List<Pick> shown = IntStream.range(0, side)
                .mapToObj(i -> picks.get((int) ((long) i * picks.size() / side)))
                .sorted(Comparator.comparing(Pick::source))
                .toList();
        List<float[]> vectors = shown.stream().map(this::vector).toList();
        ObjectNode json = Json.object();
        json.putArray("admissions").addAll(Lists.transform(shown, this::label));
        ArrayNode rows = json.putArray("values");
        for (float[] vector : vectors) {
            float[] curved = summary.curvature().times(vector);
            ArrayNode row = rows.addArray();
            vectors.forEach(other -> row.add((float) scaled(Vectors.dot(curved, other))));
        }
        return json;
    }

    private ObjectNode label(Pick pick) {
        return Excerpt.label(shifts.apply(pick.id()).example()).put("rank", pick.rank());
    }

    private float[] vector(Pick pick) {
        return shifts.apply(pick.id()).vector();
    }

    private double scaled(double kappa) {
        return kappa / (settings.trainSize() * settings.trainSize());
    }

    private record Partner(Pick pick, double interaction) {}
}

package dev.sluice.app.attribute;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.primitives.Doubles;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.apache.commons.math3.stat.correlation.SpearmansCorrelation;

/** What real fine-tunes showed: an {@code evaluation.json} whose selections are named as groups, and its tests as targets. */
record FineTunes(Path file, JsonNode evaluation) {
    private static final int LEAST = 3;

    FineTunes(Path file) {
        this(file, Json.read(file));
    }

    /** The mean loss on the target's test, for each of the groups that was trained. */
    Map<String, Double> losses(String target, Set<String> groups) {
        Map<String, Double> losses = new LinkedHashMap<>();
        for (JsonNode result : evaluation.path("results")) {
            JsonNode loss = result.path("tests").path(target).at("/loss/mean");
            if (groups.contains(result.path("name").asText()) && loss.isNumber()) {
                losses.put(result.path("name").asText(), loss.asDouble());
            }
        }
        if (losses.size() < LEAST) {
            throw new InputException(file + " has results on a test named " + target + " for " + losses.size()
                    + " of the groups. In 'sluice evaluate', name the test as the target, and " + LEAST
                    + " or more selections as groups.");
        }
        return losses;
    }

    /** Spearman's correlation of the losses with the first-order terms. */
    ObjectNode agreement(String target, Attribution attribution) {
        Map<String, Double> losses = losses(target, attribution.groups().keySet());
        double[] estimates = losses.keySet().stream()
                .mapToDouble(name -> attribution.effect(name).firstOrder())
                .toArray();
        return Json.object()
                .put("groups", losses.size())
                .put(
                        "first_order",
                        new SpearmansCorrelation().correlation(Doubles.toArray(losses.values()), estimates));
    }
}

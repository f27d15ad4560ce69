package dev.sluice.app.select;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Scored;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.TargetSettings;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/** What was chosen for one target. */
public record Selection(String target, TargetSettings settings, Summary summary, List<Admission> admissions) {
    private static final int CHUNK = 256;
    private static final int SOURCES_SHOWN = 4;

    /** Runs Algorithm 1 over the whole pool. */
    public static Selection choose(
            String target, TargetSettings settings, Summary summary, List<Shift> shifts, Devices devices) {
        Map<String, Shift> byId = shifts.stream()
                .collect(Collectors.toMap(shift -> shift.example().id(), shift -> shift));
        try (TargetScorer scorer = new TargetScorer(summary, devices)) {
            Iterable<Scored> pool = Iterables.concat(Lists.transform(Lists.partition(shifts, CHUNK), scorer::score));
            Function<String, Scored> lookUp =
                    id -> scorer.score(List.of(requireNonNull(byId.get(id)))).get(0);
            return new Selection(target, settings, summary, Greedy.select(target, settings, pool, lookUp));
        }
    }

    /** The estimated change in the target's loss. */
    public double estimate() {
        return admissions.stream()
                .mapToDouble(admission -> admission.marginal().total())
                .sum();
    }

    /** The commonest values of the rows' {@code source} field, as in "gsm8k 195, svamp 5"; empty if they have none. */
    public static String mix(List<Example> examples) {
        Map<String, Long> counts = examples.stream()
                .map(example -> Json.parse(example.row()).path("source").asText(""))
                .filter(source -> !source.isEmpty())
                .collect(Collectors.groupingBy(source -> source, TreeMap::new, Collectors.counting()));
        String shown = counts.entrySet().stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                .limit(SOURCES_SHOWN)
                .map(entry -> Console.printable(entry.getKey()) + " " + entry.getValue())
                .collect(Collectors.joining(", "));
        return counts.size() > SOURCES_SHOWN ? shown + ", and " + (counts.size() - SOURCES_SHOWN) + " more" : shown;
    }

    public List<Example> examples() {
        return admissions.stream().map(Admission::example).toList();
    }

    String headline() {
        String mix = mix(examples());
        return String.format(
                Locale.ROOT,
                "%s: chose %,d%s. Estimated change in its loss of %.3f: %+.4g",
                target,
                admissions.size(),
                mix.isEmpty() ? "" : " (" + mix + ")",
                summary.loss(),
                estimate());
    }

    ObjectNode toJson() {
        return Json.object()
                .put("name", target)
                .put("examples", summary.rows())
                .put("loss", summary.loss())
                .put("budget", settings.budget())
                .put("diversity", settings.diversity())
                .put("train_size", settings.trainSize())
                .put("admitted", admissions.size())
                .put("estimate", estimate());
    }
}

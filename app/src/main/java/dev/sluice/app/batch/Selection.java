package dev.sluice.app.batch;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Strings;
import dev.sluice.report.SourceMix;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What was chosen for one target.
 *
 * @param rows those of the admissions
 * @param shifts those of the admissions, read from the cache as they are asked for
 * @param flawed what the quality gate kept out
 * @param open the rows that were left to choose from
 * @param shortfall why the cap kept those from filling the budget, if it did
 */
public record Selection(
        Target target,
        Summary summary,
        List<Admission> admissions,
        List<EncodedRow> rows,
        List<Shift> shifts,
        TargetLeaks leaks,
        GivenOutcome given,
        List<Rejection> flawed,
        List<EncodedRow> open,
        Optional<String> shortfall) {
    private static final String ALL_FLAWED =
            "The selection is empty, since the quality gate refused every row. If they are sound, give --quality-gate off.";
    private static final String NONE_HELPS =
            "No chosen row is expected to help this target. Add rows of its kind to the pool.";

    public List<Example> examples() {
        return admissions.stream().map(Admission::example).toList();
    }

    public long truncated() {
        return admissions.stream().filter(Admission::truncated).count();
    }

    public boolean isAllFlawed() {
        return open.isEmpty() && !flawed.isEmpty();
    }

    private Optional<String> uselessness() {
        if (isAllFlawed()) {
            return Optional.of(ALL_FLAWED);
        }
        boolean helps =
                admissions.stream().anyMatch(admission -> admission.marginal().firstOrder() < 0);
        return helps ? Optional.empty() : Optional.of(NONE_HELPS);
    }

    public List<String> headline() {
        String mix = SourceMix.of(examples());
        List<String> lines = new ArrayList<>();
        String sources = mix.isEmpty() ? "" : " (" + mix + ")";
        lines.add(String.format(Locale.ROOT, "%s: chose %,d%s.", target.name(), admissions.size(), sources));
        lines.add(String.format(
                Locale.ROOT,
                "  Estimate, a score with no unit that depends on the diversity: %+.4g",
                Greedy.estimate(admissions)));
        uselessness().ifPresent(why -> lines.add("  " + why));
        shortfall.ifPresent(why -> lines.add("  The budget is not full, since some rows were kept out: " + why));
        if (truncated() > 0) {
            lines.add("  " + Admission.truncationNotice(truncated()));
        }
        lines.addAll(given.lines());
        return lines;
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("name", target.name())
                .put("examples", summary.rows())
                .put("loss", summary.loss())
                .put("budget", target.settings().budget())
                .put("diversity", target.settings().diversity() * summary.scale())
                .put("train_size", target.settings().trainSize() / summary.scale())
                .put("auto_diversity", target.settings().autoDiversity())
                .put("max_share", Objects.toString(target.settings().maxShare(), null))
                .put(
                        "warning",
                        Strings.emptyToNull(Stream.concat(uselessness().stream(), shortfall.stream())
                                .collect(Collectors.joining(" "))))
                .put("admitted", admissions.size())
                .put("tokens", rows.stream().mapToLong(EncodedRow::tokens).sum())
                .put("estimate", Greedy.estimate(admissions))
                .put("truncated", truncated())
                .put("contaminated", leaks.size())
                .put("given", given.rows().count())
                .put("given_weight", given.start().weight())
                .put("given_copies", given.copies().size())
                .put("flawed", flawed.size());
        return json.set("parts", Part.toJson(target.parts()));
    }
}

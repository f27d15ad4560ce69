package dev.sluice.app.batch;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.report.SourceMix;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Part;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.Target;
import java.util.List;
import java.util.Locale;

/**
 * What was chosen for one target.
 *
 * @param shifts those of the admissions
 */
public record Selection(
        Target target, Summary summary, List<Admission> admissions, List<Shift> shifts, TargetLeaks leaks) {
    public List<Example> examples() {
        return admissions.stream().map(Admission::example).toList();
    }

    public String headline() {
        String mix = SourceMix.of(examples());
        return String.format(
                Locale.ROOT,
                "%s: chose %,d%s. Estimated change in its loss of %.3f: %+.4g",
                target.name(),
                admissions.size(),
                mix.isEmpty() ? "" : " (" + mix + ")",
                summary.loss(),
                Greedy.estimate(admissions));
    }

    public ObjectNode toJson() {
        ObjectNode json = Json.object()
                .put("name", target.name())
                .put("examples", summary.rows())
                .put("loss", summary.loss())
                .put("budget", target.settings().budget())
                .put("diversity", target.settings().diversity())
                .put("train_size", target.settings().trainSize())
                .put("admitted", admissions.size())
                .put("tokens", shifts.stream().mapToLong(Shift::tokens).sum())
                .put("estimate", Greedy.estimate(admissions))
                .put("contaminated", leaks.size());
        return json.set("parts", Part.toJson(target.parts()));
    }
}

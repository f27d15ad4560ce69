package dev.sluice.app.attribute;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Maps;
import dev.sluice.app.batch.EncodedRow;
import dev.sluice.app.batch.EncodedRows;
import dev.sluice.app.batch.ScoredPool;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.TargetLeaks;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.Draft;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.GivenOptions;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.app.options.TrainSize;
import dev.sluice.scorer.Curvature;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.Group;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.runtime.Terminal;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "attribute",
        description =
                "Ranks the pool's groups by how much adding, or removing, each would help a target. It shares select's cache.",
        footer = {
            "",
            "Example: sluice attribute pool.jsonl --target math=math.jsonl --group-by source --model distilbert/distilgpt2 --out chosen"
        })
public final class AttributeCommand extends SluiceCommand {
    private static final String COMMAND = "attribute";
    private static final String NUMBERS = "/attribution.json";
    private static final String PICTURE = "/interactions.svg";

    @Mixin
    private GroupOptions grouping;

    @Option(
            names = "--remove",
            description = "Estimate removing each group from the training set, rather than adding it.")
    private boolean remove;

    @Option(
            names = "--train-size",
            paramLabel = "N",
            description = "The rows of that training set. Default: the pool's.")
    private @Nullable Double trainSize;

    @Option(
            names = "--check",
            paramLabel = "FILE",
            description =
                    "Compare with an evaluation.json that names its selections as the groups, and its tests as the targets.")
    private @Nullable Path check;

    @Mixin
    private PoolOptions options;

    @Option(names = "--json", description = "Print each target's attribution.json instead of the tables.")
    private boolean json;

    @Override
    protected void run(Console console) {
        TrainSize.check(trainSize);
        FineTunes fineTunes = check == null ? null : new FineTunes(check);
        try (ScoringSession session = options.open(console, new GivenOptions(), grouping::noteRepeat)) {
            List<Example> pool = session.inputs().pool();
            Map<String, List<Example>> members = grouping.of(pool, console);
            Set<String> targets = session.targets().keySet();
            if (fineTunes != null) {
                targets.forEach(target -> fineTunes.losses(target, members.keySet())); // Fails before any scoring.
            }
            List<String> files = targets.stream()
                    .flatMap(target -> Stream.of(target + NUMBERS, target + PICTURE))
                    .toList();
            options.out().claim(COMMAND, files);
            Map<String, EncodedRow> usable = score(session, members, console);
            ObjectNode all = Json.object();
            Map<JsonNode, Attribution> results = new LinkedHashMap<>();
            for (String target : targets) {
                Summary summary = session.summary(target);
                Attribution attribution = Attribution.of(
                        sum(session, summary, withoutCopies(members, target, session, console), usable),
                        trainSize == null ? pool.size() : trainSize,
                        remove,
                        Curvature.spectrum(summary.curvature()),
                        session.source().architecture().blocks());
                ObjectNode report = Json.object()
                        .put("target", target)
                        .put("loss", summary.loss())
                        .setAll(attribution.toJson());
                if (fineTunes != null) {
                    report.set("spearman", fineTunes.agreement(target, attribution));
                }
                all.withArrayProperty("targets").add(report);
                results.put(report, attribution);
            }
            write(results);
            if (json) {
                console.result(all);
            } else {
                results.forEach((report, attribution) -> show(report, attribution, console));
            }
        }
    }

    /** Returns the members that have a shift, by id. */
    private static Map<String, EncodedRow> score(
            ScoringSession session, Map<String, List<Example>> members, Console console) {
        RejectionSummary rejections = new RejectionSummary();
        session.inputs().rejections().forEach(rejections);
        EncodedRows encoded = session.encode(
                members.values().stream().flatMap(List::stream).distinct().toList());
        ScoredPool pass = session.shifts().score(encoded.rows());
        encoded.rejections().forEach(rejections);
        pass.rejections().forEach(rejections);
        rejections.showExamples(console);
        if (pass.rows().isEmpty()) {
            throw new InputException("no row of any group can be scored.");
        }
        return Maps.uniqueIndex(pass.rows(), EncodedRow::id);
    }

    /** A copy of one of the target's examples would make its group look best. */
    private static Map<String, List<Example>> withoutCopies(
            Map<String, List<Example>> members, String target, ScoringSession session, Console console) {
        TargetLeaks leaks = new TargetLeaks(target, session.inputs());
        if (leaks.size() > 0) {
            console.remark(leaks.size() + " rows copy an example of " + target
                    + ", and count in no group. To count them, give --allow-target-copies.");
        }
        return Maps.transformValues(
                members,
                rows -> rows.stream().filter(row -> !leaks.includes(row)).toList());
    }

    private static Map<String, Group> sum(
            ScoringSession session,
            Summary summary,
            Map<String, List<Example>> members,
            Map<String, EncodedRow> usable) {
        Map<String, Group> groups = new LinkedHashMap<>();
        try (TargetScorer scorer = session.against(summary)) {
            members.forEach((name, examples) -> {
                Group group = new Group(summary.gradient().length);
                List<EncodedRow> rows = examples.stream()
                        .map(example -> usable.get(example.id()))
                        .filter(Objects::nonNull)
                        .toList();
                session.shifts().scored(rows, scorer).forEach(group::add);
                groups.put(name, group);
            });
        }
        return groups;
    }

    private void write(Map<JsonNode, Attribution> results) {
        try (Draft draft = options.out().draft(COMMAND)) {
            results.forEach((report, attribution) -> {
                String target = report.path("target").asText();
                draft.write(target + NUMBERS, report.toPrettyString());
                draft.write(target + PICTURE, attribution.heatMap().toString());
            });
            draft.publish();
        }
    }

    private void show(JsonNode report, Attribution attribution, Console console) {
        console.result(
                report.path("target").asText()
                        + ": the change that would help most is first. The scores have no unit, and below zero lowers the loss.\n");
        console.result(Terminal.printable(attribution.text()) + "\n");
        JsonNode spearman = report.path("spearman");
        if (spearman.isObject()) {
            console.result(String.format(
                    Locale.ROOT,
                    "Spearman correlation with %s fine-tunes: %.3f.%n",
                    spearman.path("groups"),
                    spearman.path("first_order").asDouble()));
        }
        Path folder = options.out().path().resolve(report.path("target").asText());
        console.result("  " + folder + NUMBERS + "\n  " + folder + PICTURE + "\n");
    }
}

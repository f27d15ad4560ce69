package dev.sluice.app.select;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.ReferenceOptions;
import dev.sluice.app.cli.Rows;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "select",
        description =
                "Selects from files, once. Run it again to resume, or to try another target, budget or diversity without scoring again.",
        footer = {
            "",
            "Example: sluice select pool.jsonl --target math=math.jsonl --budget 500 --model distilbert/distilgpt2 --out chosen"
        })
public final class SelectCommand extends SluiceCommand {
    @Parameters(arity = "1..*", paramLabel = "POOL", description = "The candidates.")
    private List<Path> poolFiles;

    @Option(
            names = "--target",
            required = true,
            arity = "1..*",
            paramLabel = "[NAME=]FILE",
            description = "Examples of a wanted task. Each target gets its own selection.")
    private List<String> targetFiles;

    @Option(names = "--budget", required = true, paramLabel = "K", description = "How many to choose: 500, or 5%%.")
    private String budgetText;

    @Option(names = "--out", paramLabel = "DIR", description = "Default: sluice-out.")
    private Path out = Path.of("sluice-out");

    @Option(
            names = "--cache",
            paramLabel = "DIR",
            description = "Where shifts are kept. Default: .cache in the output folder.")
    private @Nullable Path cacheFolder;

    @Option(
            names = "--diversity",
            paramLabel = "D",
            description = "How much redundancy counts; 0 is top-K influence. Default: 0.2.")
    private double diversity = TargetSettings.DEFAULT_DIVERSITY;

    @Option(names = "--train-size", paramLabel = "N", description = "The paper's N, in place of budget / diversity.")
    private @Nullable Double trainSize;

    @Mixin
    private ReferenceOptions options;

    @Option(names = "--json", description = "Print run.json instead of the summary.")
    private boolean json;

    @Override
    protected void run(Console console) throws IOException {
        Budget budget = Budget.parse(budgetText);
        ModelSettings settings = options.settings();
        Map<String, List<Example>> targets = readTargets(console);
        List<Rejection> rejections = new ArrayList<>();
        List<Example> pool = Rows.distinct(poolFiles, rejections::add);
        var unused = targetSettings(budget.of(pool.size())); // Fails now rather than after scoring.
        int read = pool.size() + rejections.size();
        List<Example> sample = options.sample(console);
        try (ModelSource source = new ModelSource(settings, console)) {
            targets.replaceAll((name, examples) -> scorable(name, examples, source, console));
            Output output = new Output(out);
            try (ShiftCache cache = new ShiftCache(cacheFolder == null ? out.resolve(".cache") : cacheFolder);
                    CachedScorer scorer = new CachedScorer(source, cache, sample.isEmpty() ? pool : sample, console)) {
                List<Selection> selections = select(scorer, pool, targets, budget, rejections, output, console);
                ObjectNode run = Json.object().put("fingerprint", scorer.fingerprint());
                run.putObject("settings")
                        .put("model", settings.model())
                        .put("precision", settings.precision().resolve().toString())
                        .put("warmup", settings.warmup())
                        .setAll((ObjectNode) Json.parse(source.recipe()));
                run.putObject("counts")
                        .put("read", read)
                        .put("rejected", rejections.size())
                        .put("scored", scorer.scored())
                        .put("cached", scorer.cached());
                run.putArray("targets").addAll(Lists.transform(selections, Selection::toJson));
                report(run, selections, rejections, output, console);
            }
        }
    }

    private List<Selection> select(
            CachedScorer scorer,
            List<Example> pool,
            Map<String, List<Example>> targets,
            Budget budget,
            List<Rejection> rejections,
            Output output,
            Console console)
            throws IOException {
        Map<String, Summary> summaries = new LinkedHashMap<>();
        targets.forEach((name, examples) -> summaries.put(name, scorer.summarise(name, examples, console::remark)));
        List<Shift> shifts = scorer.shifts(pool, rejections::add);
        if (shifts.isEmpty()) {
            throw new InputException(
                    "no row of the pool can be scored. The reasons are in " + output.writeRejections(rejections));
        }
        int count = budget.of(shifts.size());
        if (count > shifts.size()) {
            console.remark("The budget is " + count + ", but only " + shifts.size()
                    + " rows can be scored, so all are chosen.");
        }
        LongConsumer done = console.start("Selecting", summaries.size());
        List<Selection> selections = new ArrayList<>();
        summaries.forEach((name, summary) -> {
            selections.add(Selection.choose(name, targetSettings(count), summary, shifts));
            done.accept(1);
        });
        return selections;
    }

    private void report(
            JsonNode run, List<Selection> selections, List<Rejection> rejections, Output output, Console console)
            throws IOException {
        JsonNode counts = run.path("counts");
        List<String> lines = new ArrayList<>();
        lines.add("Read %s rows: %s scored, %s from the cache, %s rejected."
                .formatted(counts.path("read"), counts.path("scored"), counts.path("cached"), counts.path("rejected")));
        Path rejected = output.writeRejections(rejections);
        rejections.stream()
                .collect(Collectors.groupingBy(Rejection::reason, TreeMap::new, Collectors.toList()))
                .forEach((reason, group) ->
                        console.remark("Rejected " + group.size() + " as " + reason + ", such as " + group.get(0)));
        if (!rejections.isEmpty()) {
            lines.add("  Rejections: " + rejected);
        }
        for (Selection selection : selections) {
            String mix = Selection.mix(selection.examples());
            lines.add(String.format(
                    Locale.ROOT,
                    "%s: chose %,d%s. Estimated change in its loss of %.3f: %+.4g",
                    selection.target(),
                    selection.admissions().size(),
                    mix.isEmpty() ? "" : " (" + mix + ")",
                    selection.summary().loss(),
                    selection.estimate()));
            lines.add("  " + output.write(selection));
        }
        output.writeRun(run);
        console.result(json ? run : String.join("\n", lines));
    }

    private TargetSettings targetSettings(int budget) {
        TargetSettings settings = TargetSettings.of(budget, diversity);
        if (trainSize != null && !(trainSize > 0)) {
            throw new InputException("--train-size must be above 0, not " + trainSize + ".");
        }
        return trainSize == null ? settings : settings.withTrainSize(trainSize);
    }

    private Map<String, List<Example>> readTargets(Console console) {
        Map<String, List<Example>> targets = new LinkedHashMap<>();
        for (String given : targetFiles) {
            int equals = Files.exists(Path.of(given)) ? -1 : given.indexOf('=');
            Path file = Path.of(given.substring(equals + 1));
            List<Example> examples = Rows.all(List.of(file), console::remark);
            String name = equals < 0 ? nameOf(file) : given.substring(0, equals);
            if (targets.put(Target.checkName(name), examples) != null) {
                throw new InputException(
                        "two targets are named " + name + ". Name each, as in --target math=" + file + ".");
            }
        }
        return targets;
    }

    private static String nameOf(Path file) {
        String stem =
                String.valueOf(file.getFileName()).replaceFirst("\\..*", "").toLowerCase(Locale.ROOT);
        String name = stem.replaceAll("[^a-z0-9_]+", "-").replaceFirst("^[-_]+", "");
        return name.isEmpty() ? "target" : name;
    }

    private static List<Example> scorable(String name, List<Example> examples, ModelSource source, Console console) {
        List<Rejection> rejected = new ArrayList<>();
        List<Example> usable = source.encoder().encode(examples, rejected::add).stream()
                .map(Tokens::example)
                .toList();
        if (usable.isEmpty()) {
            throw new InputException("target " + name + " has no usable row. " + rejected.get(0));
        }
        rejected.forEach(console::remark);
        return usable;
    }
}

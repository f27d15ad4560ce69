package dev.sluice.app.select;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.FormatOption;
import dev.sluice.app.cli.IngestOptions;
import dev.sluice.app.cli.ReadOptions;
import dev.sluice.app.cli.ReferenceOptions;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.cli.Rows;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.insight.Report;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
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
import java.util.function.LongConsumer;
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
    @Parameters(
            arity = "1..*",
            paramLabel = "POOL",
            description = "The candidates: files, folders, globs, or - for standard input.")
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

    @Mixin
    private ReadOptions reading;

    @Mixin
    private IngestOptions ingest;

    @Mixin
    private FormatOption format;

    @Option(names = "--json", description = "Print run.json instead of the summary.")
    private boolean json;

    private final List<Rejection> rejections = new ArrayList<>();
    private final Map<String, Copies> copies = new LinkedHashMap<>();

    @Override
    protected void run(Console console) throws IOException {
        Budget budget = Budget.parse(budgetText);
        ModelSettings settings = options.settings();
        ReadSettings files = reading.settings();
        Map<String, List<Example>> targets = readTargets(files, console);
        IngestSettings keptOut = ingest.settings(files, console);
        List<Example> pool = Rows.distinct(poolFiles, files, keptOut, rejections::add);
        var unused = targetSettings(budget.of(pool.size())); // Fails now rather than after scoring.
        int read = pool.size() + rejections.size();
        List<Example> sample = options.sample(files, console);
        files.columns().requireFound();
        targets.forEach((name, examples) ->
                copies.put(name, new Copies(name, ingest.allowsTargetCopies() ? List.of() : examples, pool)));
        try (ModelSource source = new ModelSource(settings, console)) {
            targets.replaceAll((name, examples) -> scorable(name, examples, source, console));
            Output output = new Output(out, format.writerFor(pool));
            try (ShiftCache cache = new ShiftCache(cacheFolder == null ? out.resolve(".cache") : cacheFolder);
                    CachedScorer scorer =
                            new CachedScorer(source, cache, sample.isEmpty() ? pool : sample, pool.size(), console)) {
                Map<String, Summary> summaries = new LinkedHashMap<>();
                targets.forEach(
                        (name, examples) -> summaries.put(name, scorer.summarise(name, examples, console::remark)));
                List<Shift> shifts = scorer.shifts(pool, rejections::add);
                if (shifts.isEmpty()) {
                    throw new InputException("no row of the pool can be scored. The reasons are in "
                            + output.writeRejections(rejections));
                }
                ObjectNode run = Json.object().put("fingerprint", scorer.fingerprint());
                run.putObject("settings")
                        .put("model", settings.model())
                        .put("precision", source.precision().toString())
                        .put("warmup", settings.warmup())
                        .put("near_duplicates", keptOut.nearDuplicates())
                        .put("excluded_questions", keptOut.excluded().size())
                        .put("allow_target_copies", ingest.allowsTargetCopies())
                        .setAll((ObjectNode) Json.parse(source.recipe()));
                run.putObject("counts")
                        .put("read", read)
                        .put("rejected", rejections.size())
                        .put("scored", scorer.scored())
                        .put("cached", scorer.cached());
                report(run, select(summaries, shifts, budget, scorer.devices(), console), shifts, output, console);
            }
        }
    }

    private List<Selection> select(
            Map<String, Summary> summaries, List<Shift> shifts, Budget budget, Devices devices, Console console) {
        int count = budget.of(shifts.size());
        LongConsumer done = console.start("Selecting", summaries.size());
        List<Selection> selections = new ArrayList<>();
        summaries.forEach((name, summary) -> {
            List<Shift> eligible = requireNonNull(copies.get(name)).removeFrom(shifts);
            if (count > eligible.size()) {
                console.remark("The budget is " + count + ", but only " + eligible.size() + " rows are open to " + name
                        + ", so all are chosen.");
            }
            selections.add(Selection.choose(name, targetSettings(count), summary, eligible, devices));
            done.accept(1);
        });
        return selections;
    }

    private void report(ObjectNode run, List<Selection> selections, List<Shift> shifts, Output output, Console console)
            throws IOException {
        JsonNode counts = run.path("counts");
        List<String> lines = new ArrayList<>();
        lines.add("Read %s rows: %s scored, %s from the cache, %s rejected."
                .formatted(counts.path("read"), counts.path("scored"), counts.path("cached"), counts.path("rejected")));
        Path rejected = output.writeRejections(rejections);
        RejectionSummary reasons = new RejectionSummary();
        rejections.forEach(reasons);
        reasons.showExamples(console);
        run.set("rejections", reasons.toJson());
        if (!rejections.isEmpty()) {
            lines.add("  Rejections: " + rejected);
        }
        Report report = new Report(shifts, rejections, counts);
        for (Selection selection : selections) {
            Copies keptOut = requireNonNull(copies.get(selection.target()));
            run.withArrayProperty("targets").add(selection.toJson().put("contaminated", keptOut.size()));
            lines.add(selection.headline());
            lines.add("  " + output.write(selection));
            String html = report.html(
                    selection.target(),
                    selection.settings(),
                    selection.summary(),
                    selection.admissions(),
                    keptOut.rejections());
            lines.add("  " + output.writeReport(selection, html));
            Path listed = output.writeCopies(selection, keptOut);
            if (keptOut.size() > 0) {
                lines.add("  Kept out " + keptOut.size() + " for copying its examples: " + listed);
            }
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

    private Map<String, List<Example>> readTargets(ReadSettings files, Console console) {
        Map<String, List<Example>> targets = new LinkedHashMap<>();
        for (String given : targetFiles) {
            int equals = Files.exists(Path.of(given)) ? -1 : given.indexOf('=');
            Path file = Path.of(given.substring(equals + 1));
            List<Example> examples = Rows.all(List.of(file), files, console::remark);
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

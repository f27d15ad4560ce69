package dev.sluice.app.evaluate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.hash.HashCode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.Draft;
import dev.sluice.app.cli.NamedFile;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.cli.Written;
import dev.sluice.app.options.GivenOptions;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.app.options.TuningOptions;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.matching.Contamination;
import dev.sluice.state.matching.GivenCopies;
import dev.sluice.state.runtime.Terminal;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "evaluate",
        description =
                "Fine-tunes the model on each selection and on random subsets of its size, and tests the results. Run it again to resume.",
        footer = {
            "",
            "Example: sluice evaluate chosen/math/selected.jsonl --pool pool.jsonl --test math-test.jsonl --model distilbert/distilgpt2"
        })
public final class EvaluateCommand extends SluiceCommand {
    static final int EPOCHS = 1;

    private static final String COMMAND = "evaluate";
    private static final String NUMBERS = "evaluation.json";
    private static final String PLOT = "evaluation.svg";

    @Parameters(arity = "1..*", paramLabel = "[NAME=]SELECTION", description = "Rows to train on.")
    private List<String> selectionFiles;

    @Option(
            names = "--test",
            required = true,
            arity = "1..*",
            paramLabel = "[NAME=]FILE",
            description = "Held-out rows. Each file is reported by itself.")
    private List<String> testFiles;

    @Option(
            names = "--pool",
            required = true,
            arity = "1..*",
            paramLabel = "FILE",
            description = "Where the random subsets come from.")
    private List<Path> poolFiles;

    @Option(
            names = "--target",
            arity = "1..*",
            paramLabel = "[NAME=]FILE",
            description = "What the selections were made for, to check that no test row copies it.")
    private List<String> targetFiles = new ArrayList<>();

    @Option(
            names = "--with-target",
            description =
                    "Also train on the --target rows: alone, and together with each selection and with random rows.")
    private boolean withTarget;

    @Mixin
    private GivenOptions givenOptions;

    @Option(
            names = "--seeds",
            paramLabel = "N",
            description =
                    "Fine-tunes of each selection, from --seed on. Random subsets get as many, and at least 3. Default: ${DEFAULT-VALUE}.")
    private int seeds = 3;

    @Option(
            names = "--budgets",
            split = ",",
            paramLabel = "K",
            description =
                    "Train on the first K rows of each selection, as in 50,100,200, and plot the results against K.")
    private List<Integer> budgets = new ArrayList<>();

    @Option(names = "--loss-only", description = "Leave out accuracy, exact match and F1, which take longer.")
    private boolean lossOnly;

    @Option(
            names = "--max-new-tokens",
            paramLabel = "N",
            description = "The most that the model may write for a row. Default: ${DEFAULT-VALUE}.")
    private int newTokens = 256;

    @Option(
            names = "--out",
            paramLabel = "DIR",
            description = "For the results, and the adapters to resume from. Default: ${DEFAULT-VALUE}.")
    @Written
    private Path out = Path.of("sluice-out");

    @Mixin
    private final TuningOptions tuning = new TuningOptions(EPOCHS);

    @Mixin
    private ReadOptions reading;

    @Option(names = "--json", description = "Print evaluation.json instead of the table.")
    private boolean json;

    @Override
    protected void run(Console console) {
        checkOptions();
        ModelSettings settings = tuning.settings();
        ReadSettings files = reading.settings();
        Map<String, List<Example>> written = NamedFile.readAll(selectionFiles, "selections", files, console);
        Map<String, List<Example>> tests = NamedFile.readAll(testFiles, "tests", files.forTests(), console);
        BaselinePool pool = new BaselinePool(poolFiles, files, console);
        Map<String, List<Example>> selections = pool.reread(written);
        ReadSettings others = files.beside(poolFiles);
        Map<String, List<Example>> targets = NamedFile.readAll(targetFiles, "targets", others, console);
        Map<String, Predicate<Example>> questions = ImmutableMap.copyOf(
                Maps.transformValues(tests, rows -> Trial.copiesOf(rows, Contamination.ofTestSet(rows))));
        List<String> warnings = overlaps(questions, targets, "target");
        warnings.addAll(overlaps(questions, selections, "selection"));
        List<Example> given = new ArrayList<>();
        givenOptions.read(others, console).forEach(given::addAll);
        warnings.addAll(overlaps(questions, Map.of("--given", given), "the files of"));
        if (givenOptions.includesTarget()) {
            targets.values().forEach(given::addAll);
        }
        GivenCopies copies = GivenCopies.NONE.plus(given);
        warnings.addAll(alreadyGiven(selections, copies));
        files.columns().requireFound();

        try (ModelSource source = new ModelSource(settings, console)) {
            source.expectTraining();
            Map<String, TestSet> testSets = new LinkedHashMap<>();
            tests.forEach((name, rows) -> testSets.put(
                    name,
                    new TestSet(
                            usable(name, distinct(rows), source, console),
                            source.encoder(),
                            lossOnly ? 0 : newTokens)));
            Map<String, List<Tokens>> chosen = Maps.toMap(
                    selections.keySet(), name -> usable(name, requireNonNull(selections.get(name)), source, console));
            int largest = largest(chosen);
            List<Tokens> shared = given.isEmpty() ? List.of() : usable("--given", given, source, console);
            List<List<Tokens>> draws = pool.draw(
                    source.encoder(),
                    copies,
                    questions.values(),
                    largest,
                    LongStream.range(0, Math.max(seeds, Difference.LEAST_SUBSETS))
                            .map(i -> settings.seed() + i)
                            .toArray());
            warnings.addAll(
                    overlaps(questions, Map.of("subset", Lists.transform(draws.get(0), Tokens::example)), "a random"));
            warnings.forEach(warning -> console.remark("Warning: " + warning));
            OutputFolder folder = new OutputFolder(out, inputFiles());
            folder.claim(COMMAND, List.of(NUMBERS, PLOT));
            List<Tokens> own = withTarget
                    ? usable(
                            "--target",
                            targets.values().stream().flatMap(List::stream).toList(),
                            source,
                            console)
                    : List.of();
            Evaluation evaluation = new Experiment(
                            new FineTuneRunner(source, settings.tuning(), out.resolve("adapters"), console),
                            testSets,
                            draws,
                            shared,
                            seeds,
                            budgets.stream().distinct().sorted().toList())
                    .run(chosen, own);

            ObjectNode report = report(source, shared.size(), warnings, evaluation);
            try (Draft draft = folder.draft(COMMAND)) {
                draft.write(NUMBERS, report.toPrettyString());
                draft.write(
                        PLOT, (budgets.isEmpty() ? evaluation.plot() : new BudgetPlot(evaluation).draw()).toString());
                draft.publish();
            }
            console.result(json ? report : summary(evaluation, shared.size()));
        }
    }

    private ObjectNode report(ModelSource source, int given, List<String> warnings, Evaluation evaluation) {
        ModelSettings settings = source.settings();
        ObjectNode report = Json.object()
                .put("model", settings.model())
                .put("adapter", settings.adapter())
                .put("seeds", seeds)
                .put("given", given);
        report.set(
                "training",
                Json.MAPPER
                        .copy()
                        .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
                        .valueToTree(settings.tuning().on(source.architecture(), settings.seed())));
        warnings.forEach(report.putArray("warnings")::add);
        return report.set("results", evaluation.toJson());
    }

    private String summary(Evaluation evaluation, int given) {
        String note = given == 0
                ? ""
                : "Every fine-tune also had the given rows (" + given + "), which rows and tokens leave out.\n\n";
        return Terminal.printable(evaluation.table()) + "\n\n" + note + out.resolve(NUMBERS) + "\n" + out.resolve(PLOT);
    }

    private void checkOptions() {
        if (seeds < 1 || newTokens < 1) {
            throw new InputException("--seeds and --max-new-tokens must be at least 1.");
        }
        if (withTarget && targetFiles.isEmpty()) {
            throw new InputException("--with-target trains on the target's rows, so give them with --target.");
        }
        if (givenOptions.includesTarget() && (withTarget || targetFiles.isEmpty())) {
            throw new InputException(
                    "--given-target adds the target's rows to every fine-tune, so give them with --target, and leave out --with-target.");
        }
        if (budgets.stream().anyMatch(budget -> budget < 1)) {
            throw new InputException("each of --budgets must be at least 1, as in --budgets 50,100,200.");
        }
    }

    /** The most rows that a selection is trained on. */
    private int largest(Map<String, List<Tokens>> selections) {
        if (budgets.isEmpty()) {
            return selections.values().stream().mapToInt(List::size).max().orElseThrow();
        }
        int largest = Collections.max(budgets);
        selections.forEach((name, rows) -> {
            if (rows.size() < largest) {
                throw new InputException("--budgets goes up to %d, and %s has %d usable rows. Lower it, or select more."
                        .formatted(largest, name, rows.size()));
            }
        });
        return largest;
    }

    private static List<String> alreadyGiven(Map<String, List<Example>> selections, GivenCopies given) {
        List<String> warnings = new ArrayList<>();
        selections.forEach((name, rows) -> {
            long count = rows.stream().filter(given::includes).count();
            if (count > 0) {
                warnings.add(
                        "%d of the rows of selection %s are given too, so they are trained on twice. Give select the same --given."
                                .formatted(count, name));
            }
        });
        return warnings;
    }

    /** A repeat would narrow the interval, and tell nothing new. */
    private static List<Example> distinct(List<Example> rows) {
        Set<HashCode> seen = new HashSet<>();
        return rows.stream().filter(row -> seen.add(row.contentHash())).toList();
    }

    private static List<Tokens> usable(String name, List<Example> examples, ModelSource source, Console console) {
        List<Tokens> rows = source.encoder().encode(examples, console::remark);
        if (rows.isEmpty()) {
            throw new InputException(name + " has no usable row.");
        }
        return rows;
    }

    private static List<String> overlaps(
            Map<String, Predicate<Example>> tests, Map<String, List<Example>> others, String what) {
        List<String> warnings = new ArrayList<>();
        tests.forEach((test, isCopy) -> {
            others.forEach((name, rows) -> {
                List<Example> copies = rows.stream().filter(isCopy).toList();
                if (!copies.isEmpty()) {
                    warnings.add(
                            "%d of the rows of %s %s copy a row of test %s, such as %s. That flatters the result: keep them out, as select --exclude does."
                                    .formatted(
                                            copies.size(),
                                            what,
                                            name,
                                            test,
                                            copies.get(0).place()));
                }
            });
        });
        return warnings;
    }
}

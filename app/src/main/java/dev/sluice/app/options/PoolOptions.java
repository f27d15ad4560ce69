package dev.sluice.app.options;

import com.google.common.collect.Iterables;
import dev.sluice.app.batch.Inputs;
import dev.sluice.app.batch.ReferenceChoice.Origin;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.InputFiles;
import dev.sluice.app.cli.NamedFile;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.app.cli.Written;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Parsed;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The options of every command that holds a pool against targets. */
public final class PoolOptions {
    /** To judge a row's answer, the model must have learnt the task, and not only the rows' form. */
    private static final int TRAINING_SET_WARMUP = 512;

    @Parameters(
            arity = "1..*",
            paramLabel = "POOL",
            description = "The candidates: files, folders, globs, hf://datasets/OWNER/NAME, or - for standard input.")
    private List<Path> poolFiles;

    @Option(
            names = "--target",
            required = true,
            arity = "1..*",
            paramLabel = "[NAME[/PART]=]FILE",
            description = "Examples of a wanted task. Give a target of several tasks a part for each.")
    private List<String> targetFiles;

    @Option(names = "--weight", paramLabel = "NAME/PART=W", description = "How much a part counts. Default: 1.")
    private Map<String, Double> weights = new HashMap<>();

    @Option(names = "--out", paramLabel = "DIR", description = "Default: ${DEFAULT-VALUE}.")
    @Written
    private Path out = Path.of("sluice-out");

    @Option(
            names = "--cache",
            paramLabel = "DIR",
            description = "Where shifts are kept. Default: .cache in the output folder.")
    @Written
    private @Nullable Path cache;

    // Its label is not FILE, which would make it an input: select may replace it, with the same bytes.
    @Option(
            names = "--reference",
            paramLabel = "REFERENCE",
            description = "The reference-*.bin of an earlier run, in place of the warm-up and of measuring curvature.")
    private @Nullable Path referenceFile;

    @Spec(Spec.Target.MIXEE)
    private CommandSpec command;

    @Mixin
    private ReferenceOptions reference;

    @Mixin
    private ReadOptions reading;

    @Mixin
    private IngestOptions ingest;

    /** Reads the files, and checks all that can be checked without the model's weights. */
    public ScoringSession open(Console console) {
        return open(console, new GivenOptions());
    }

    public ScoringSession open(Console console, GivenOptions givenOptions) {
        return open(console, givenOptions, (row, checked) -> {});
    }

    /** {@code rows} sees each row of the files, and what the checks for repeats and exclusions made of it. */
    public ScoringSession open(Console console, GivenOptions givenOptions, BiConsumer<Parsed, Parsed> rows) {
        return open(console, reference.settings(), List.of(Origin.POOL, Origin.SIMILAR_POOL), givenOptions, rows);
    }

    public ScoringSession openTrainingSet(Console console, BiConsumer<Parsed, Parsed> rows) {
        // A similar set's warm-up would have learnt the labels that have since been mended.
        return open(
                console,
                reference.settingsWarmingUpOn(TRAINING_SET_WARMUP),
                List.of(Origin.POOL),
                new GivenOptions(),
                rows);
    }

    private ScoringSession open(
            Console console,
            ModelSettings settings,
            List<Origin> poolOrigins,
            GivenOptions givenOptions,
            BiConsumer<Parsed, Parsed> poolRows) {
        List<String> descriptions = new ArrayList<>();
        ReadSettings files = reading.settings().withDescriptions(descriptions::add);
        ReadSettings others = files.beside(poolFiles);
        Map<String, List<Part>> targets = targets(others, console);
        List<List<Example>> givenFiles = givenOptions.read(others, console);
        IngestSettings keptOut = ingest.settings(files, console);
        List<Rejection> rejections = new ArrayList<>();
        List<Example> pool = ExampleFiles.distinctOnDisk(poolFiles, files, keptOut, rejections::add, poolRows);
        List<Example> sample = reference.sample(others, keptOut, console);
        files.columns().requireFound();
        Inputs inputs = new Inputs(
                pool,
                rejections,
                sample.isEmpty() ? pool : sample,
                targets,
                givenOptions.byTarget(targets, givenFiles),
                keptOut,
                ingest.allowsTargetCopies());
        Path folder = cache == null ? out.resolve(".cache") : cache;
        List<Origin> origins = sample.isEmpty() ? poolOrigins : List.of(Origin.CALIBRATE_ON);
        ScoringSession session =
                new ScoringSession(inputs, settings, folder, referenceFile, origins, console::remark, console);
        // Only now, so that a wrong call gets its one line.
        descriptions.forEach(console::remark);
        if (!keptOut.excluded().isEmpty()) {
            ExclusionGaps gaps = new ExclusionGaps(keptOut.excluded(), console);
            targets.forEach((name, parts) -> gaps.check("the examples of " + name, Part.examplesOf(parts)));
            gaps.check("the given rows", Iterables.concat(givenFiles));
            if (referenceFile != null) {
                gaps.noteReference(referenceFile);
            }
        }
        return session;
    }

    public OutputFolder out() {
        return new OutputFolder(out, InputFiles.of(command));
    }

    private Map<String, List<Part>> targets(ReadSettings files, Console console) {
        Map<String, List<Example>> labelled = NamedFile.readAll(targetFiles, "targets", files, console);
        for (String label : weights.keySet()) {
            if (!label.contains("/") || !labelled.containsKey(label)) {
                throw new InputException(
                        "--weight names " + label + ", which is no part of a target. Add --target NAME/PART=FILE.");
            }
        }
        Map<String, List<Part>> targets = new LinkedHashMap<>();
        labelled.forEach((label, examples) -> {
            String[] names = label.split("/", 2);
            targets.computeIfAbsent(Target.checkName(names[0]), name -> new ArrayList<>())
                    .add(new Part(names.length > 1 ? names[1] : "", weights.getOrDefault(label, 1.0), examples));
        });
        return targets;
    }
}

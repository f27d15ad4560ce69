package dev.sluice.app.prune;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.Failures;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.evaluate.PruningForecast;
import dev.sluice.app.evaluate.PruningTrial;
import dev.sluice.app.options.FormatOption;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.app.options.Switch;
import dev.sluice.app.options.TrainSize;
import dev.sluice.app.select.Invocation;
import dev.sluice.scorer.ModelSource;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.PositionalParamSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
        name = "prune",
        modelTransformer = PruneCommand.Arguments.class,
        description = "Drops the rows of a training set that hurt a target, such as those with wrong labels.",
        footer = {
            "",
            "Example: sluice prune train.jsonl --target checked.jsonl --drop 10% --model distilbert/distilgpt2 --out pruned"
        })
public final class PruneCommand extends SluiceCommand {
    /** Fits the arguments that prune shares with select to a training set, of which no row is admitted. */
    static final class Arguments implements IModelTransformer {
        @Override
        public CommandSpec transform(CommandSpec command) {
            PositionalParamSpec pool = command.positionalParameters().get(0);
            return command.remove(command.findOption("--allow-target-copies"))
                    .remove(pool)
                    .addPositional(pool.toBuilder()
                            .paramLabel("FILE")
                            .description(
                                    "The training set: files, folders, globs, hf://datasets/OWNER/NAME, or - for standard input.")
                            .build());
        }
    }

    @Option(
            names = "--drop",
            paramLabel = "K",
            description = "How many rows to drop: 50, or 10%%. Default: those that are clearly harmful, if any.")
    private @Nullable String drop;

    @Option(
            names = "--train-size",
            paramLabel = "N",
            description = "The paper's N. Default: the rows times the model's linear layers.")
    private @Nullable Double trainSize;

    @Mixin
    private PoolOptions options;

    @Option(
            names = "--forecast",
            paramLabel = "on|off",
            description =
                    "Measure by short fine-tunes whether this beats dropping nothing, and dropping at random. Default: ${DEFAULT-VALUE}.")
    private Switch forecast = Switch.ON;

    @Mixin
    private FormatOption format;

    @Option(names = "--json", description = "Print pruning.json instead of the summary.")
    private boolean json;

    @Spec
    private CommandSpec spec;

    @Override
    protected void run(Console console) {
        Budget count = drop == null ? null : Budget.parseRows("--drop", drop);
        TrainSize.check(trainSize);
        TrainingSet set = TrainingSet.empty();
        ScoringSession session = options.openTrainingSet(console, set::add);
        String target;
        PruneOutput output;
        Pruning pruning;
        ObjectNode run;
        try (session) {
            target = onlyTarget(session.targets().keySet());
            output = new PruneOutput(options.out(), format.writerFor(set.rows()));
            output.claim();
            Invocation invocation = new Invocation(spec);
            RejectionSummary unreadable = new RejectionSummary();
            set.unreadable().forEach(unreadable);
            unreadable.showExamples(console);

            pruning = new Pruner(session, set, target).prune(count, trainSize);
            run = describe(session, target, pruning)
                    .setAll(invocation.toJson(
                            output.reference(), session.source().commit().orElse(null)));
            output.write(run, pruning, session.reference());
        }

        List<String> summary = new ArrayList<>();
        if (forecast == Switch.ON && !pruning.drops().isEmpty()) {
            measure(session, target, pruning, console).ifPresent(measured -> {
                output.write(run.set("forecast", measured.toJson()), pruning, session.reference());
                summary.addAll(measured.lines(target));
                summary.add("");
            });
        }
        summary.addAll(output.describe(pruning));
        console.result(json ? run : String.join("\n", summary));
    }

    private static String onlyTarget(Set<String> names) {
        if (names.size() > 1) {
            throw new InputException("prune writes one training set, so it takes one target, not " + names
                    + ". Give several tasks as its parts: --target all/a=a.jsonl all/b=b.jsonl.");
        }
        return names.iterator().next();
    }

    private static ObjectNode describe(ScoringSession session, String target, Pruning pruning) {
        ModelSource source = session.source();
        ObjectNode run = Json.object()
                .put("target", target)
                .put("estimate", pruning.estimate())
                .put("train_size", pruning.trainSize())
                .putNull("forecast")
                .put("fingerprint", session.fingerprint());
        run.set("counts", pruning.counts());
        run.putObject("settings")
                .put("model", source.settings().model())
                .put("revision", source.commit().orElse(null))
                .put("precision", source.precision().toString())
                .setAll((ObjectNode) Json.parse(source.recipe()));
        return run.set("reference", session.reference().toJson().put("file", PruneOutput.REFERENCE));
    }

    /** The session has been closed, so the fine-tunes get its memory. A failure costs only the forecast. */
    private static Optional<PruningForecast> measure(
            ScoringSession session, String target, Pruning pruning, Console console) {
        console.remark(
                "The rows are written. Short fine-tunes now compare this with dropping nothing, and with dropping"
                        + " at random; Ctrl-C loses nothing else, and --forecast off skips them.");
        try (ModelSource source = session.source().reopen()) {
            return Optional.of(new PruningTrial(source, session.forecastAdapters(), console)
                    .forecast(target, session.target(target).parts(), pruning.kept(), pruning.droppedByScore()));
        } catch (RuntimeException | OutOfMemoryError e) {
            LoggerFactory.getLogger(PruneCommand.class).debug("The failure", e);
            console.remark("No forecast: " + Failures.describe(e));
            return Optional.empty();
        }
    }
}

package dev.sluice.app.select;

import dev.sluice.app.cli.Rows;
import dev.sluice.app.insight.Report;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * {@code sluice select} for a Java program. Bad input throws an {@link InputException} that says what to do.
 *
 * @param cache keeps the shifts, so that another call on the same pool scores nothing again
 * @param rejections hears each row that is left out, and why
 */
public record Chooser(ModelSettings model, Path cache, Consumer<Rejection> rejections, Progress progress) {
    private static final String TARGET = "target";

    /** With a Hugging Face name or a folder, and every default. Rejections go to standard error. */
    public static Chooser of(String model, Path cache) {
        return new Chooser(
                new ModelSettings(model, null, null, ModelSettings.DEFAULT_PROJECTION, Precision.AUTO, 0),
                cache,
                System.err::println,
                Progress.SILENT);
    }

    /** Reads a file or a folder in any of Sluice's formats. */
    public List<Example> read(Path file) {
        return Rows.all(List.of(file), rejections);
    }

    /** At the default diversity. */
    public List<Admission> choose(List<Example> pool, List<Example> target, int budget) {
        return choose(pool, target, TargetSettings.of(budget, TargetSettings.DEFAULT_DIVERSITY));
    }

    /** The admissions, in order. Repeats, and rows that copy the target's, are left out. */
    public List<Admission> choose(List<Example> pool, List<Example> target, TargetSettings settings) {
        if (pool.isEmpty() || target.isEmpty()) {
            throw new InputException("the pool and the target each need at least one example.");
        }
        List<Example> candidates = Rows.withoutRepeats(pool, rejections);
        Inputs inputs = new Inputs(
                candidates,
                List.of(),
                candidates,
                Map.of(TARGET, Part.only(Rows.withoutRepeats(target, rejections))),
                IngestSettings.DEFAULT,
                false);
        Copies copies = new Copies(TARGET, inputs);
        copies.rejections().forEach(rejections);
        try (Study study = new Study(inputs, model, cache, cache, rejections, progress);
                TargetScorer scorer = study.against(study.summary(TARGET))) {
            Influence method = new Influence(study);
            List<Report.Row> open = copies.removeFrom(method.prepare(rejections).rows());
            return method.choose(
                    new Target(TARGET, 1, List.of(), settings),
                    scorer,
                    open,
                    new Budget(settings.budget(), Budget.Unit.ROWS));
        }
    }
}

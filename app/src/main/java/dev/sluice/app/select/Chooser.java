package dev.sluice.app.select;

import dev.sluice.app.batch.BatchResult;
import dev.sluice.app.batch.BatchSelector;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.Influence;
import dev.sluice.app.batch.Inputs;
import dev.sluice.app.batch.PoolScores;
import dev.sluice.app.batch.ReferenceChoice;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.batch.SelectionRules;
import dev.sluice.app.cli.WholeFile;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.GivenRows;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * {@code sluice select} for a Java program. Bad input throws an {@link InputException} that says what to do.
 *
 * @param cache keeps the shifts, so that another call on the same pool scores nothing again
 * @param rejections is called with each row that is left out, and why
 */
public record Chooser(ModelSettings model, Path cache, Consumer<Rejection> rejections, Progress progress) {
    private static final String TARGET = "target";

    private static final Progress REMARKS_TO_STANDARD_ERROR = new Progress() {
        @Override
        public void report(String task, long done, long total) {}

        @Override
        public void remark(Object line) {
            System.err.println(line);
        }
    };

    /** With a Hugging Face name or a folder, and every default. Rejections and remarks go to standard error. */
    public static Chooser of(String model, Path cache) {
        return new Chooser(
                new ModelSettings(model, null, null, ModelSettings.DEFAULT_PROJECTION, Precision.AUTO, 0),
                cache,
                System.err::println,
                REMARKS_TO_STANDARD_ERROR);
    }

    /** Reads a file or a folder in any of Sluice's formats. A file or a field that is left out gets a {@linkplain Progress#remark remark}. */
    public List<Example> read(Path file) {
        return ExampleFiles.all(List.of(file), ReadSettings.DEFAULT.withNotices(progress::remark), rejections);
    }

    /** With an automatic diversity. */
    public List<Admission> choose(List<Example> pool, List<Example> target, int budget) {
        return choose(pool, target, TargetSettings.of(budget));
    }

    /** With the quality gate on. */
    public List<Admission> choose(List<Example> pool, List<Example> target, TargetSettings settings) {
        return choose(pool, target, settings, true);
    }

    /** With no given rows. */
    public List<Admission> choose(
            List<Example> pool, List<Example> target, TargetSettings settings, boolean qualityGate) {
        return choose(pool, target, List.of(), settings, qualityGate);
    }

    /**
     * The admissions, in order. Repeats, rows that copy the target's or the given ones, and those that the gate refuses are
     * left out.
     *
     * @param given rows that will be trained on anyway, which may be the target's own
     */
    public List<Admission> choose(
            List<Example> pool,
            List<Example> target,
            List<Example> given,
            TargetSettings settings,
            boolean qualityGate) {
        return run(pool, target, given, settings, qualityGate, (session, result) -> {});
    }

    /** Chooses in the same way, and writes {@code select}'s table of scores to a Parquet file, for a target named "target". */
    public List<Admission> chooseAndWriteScores(
            List<Example> pool,
            List<Example> target,
            List<Example> given,
            TargetSettings settings,
            boolean qualityGate,
            Path scores) {
        return run(
                pool,
                target,
                given,
                settings,
                qualityGate,
                (session, result) -> WholeFile.write(scores, PoolScores.of(session, result)::write));
    }

    private List<Admission> run(
            List<Example> pool,
            List<Example> target,
            List<Example> given,
            TargetSettings settings,
            boolean qualityGate,
            BiConsumer<ScoringSession, BatchResult> lastStep) {
        if (pool.isEmpty() || target.isEmpty()) {
            throw new InputException("the pool and the target each need at least one example.");
        }
        List<Rejection> repeats = new ArrayList<>();
        List<Example> candidates = ExampleFiles.withoutRepeats(pool, repeats::add);
        Inputs inputs = new Inputs(
                candidates,
                repeats,
                candidates,
                Map.of(TARGET, Part.only(ExampleFiles.withoutRepeats(target, rejections))),
                Map.of(TARGET, GivenRows.NONE.plus(given)),
                IngestSettings.DEFAULT,
                false);
        try (ScoringSession session = new ScoringSession(
                inputs, model, cache, null, List.of(ReferenceChoice.Origin.POOL), rejections, progress)) {
            Budget rows = new Budget(settings.budget(), Budget.Unit.ROWS);
            SelectionRules rules = new SelectionRules(rows, budget -> settings, qualityGate, OptionalDouble.empty());
            BatchResult result = new BatchSelector(session, new Influence(session), rules).run();
            Selection selection = result.selections().get(0);
            result.rejections().forEach(rejections);
            selection.leaks().rejections().forEach(rejections);
            selection.given().copies().forEach(rejections);
            selection.flawed().forEach(rejections);
            selection.shortfall().ifPresent(why -> progress.remark("The budget is not full: " + why));
            lastStep.accept(session, result);
            return selection.admissions();
        }
    }
}

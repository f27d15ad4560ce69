package dev.sluice.app.select;

import dev.sluice.app.batch.BatchResult;
import dev.sluice.app.batch.Budget;
import dev.sluice.app.batch.EncodedRows;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.batch.Selection;
import dev.sluice.app.cli.Failures;
import dev.sluice.app.evaluate.Forecast;
import dev.sluice.app.evaluate.Trial;
import dev.sluice.scorer.ModelSource;
import dev.sluice.state.Progress;
import dev.sluice.state.Target;
import java.util.HashMap;
import java.util.Map;
import org.slf4j.LoggerFactory;

/**
 * The last step of {@code select}: a trial of each selection. A failure here costs only a forecast, since the selections
 * have been written.
 *
 * @param session has been closed, so that the fine-tunes get the memory that scoring had
 */
record ForecastStep(ScoringSession session, BatchResult result, Budget budget, Progress progress) {
    /** By the target's name, for those that could be measured. */
    Map<String, Forecast> run() {
        progress.remark("The selection is written. Short fine-tunes now compare it with random rows;"
                + " Ctrl-C loses nothing else, and --forecast off skips them.");
        Map<String, Forecast> forecasts = new HashMap<>();
        orSayWhyNot("No forecast", () -> {
            try (ModelSource source = session.source().reopen()) {
                Trial trial = new Trial(
                        source,
                        EncodedRows.examples(result.pool().usable()),
                        session.forecastAdapters(),
                        source.settings().seed(),
                        progress);
                for (Selection selection : result.selections()) {
                    String name = selection.target().name();
                    if (!selection.isAllFlawed()) {
                        orSayWhyNot("No forecast for " + name, () -> forecasts.put(name, measure(trial, selection)));
                    }
                }
            }
        });
        return forecasts;
    }

    private Forecast measure(Trial trial, Selection selection) {
        Target target = selection.target();
        Trial.Match match = budget.unit() == Budget.Unit.TOKENS ? Trial.Match.TOKENS : Trial.Match.ROWS;
        return trial.forecast(target.name(), target.parts(), selection.given().rows(), selection.examples(), match);
    }

    private void orSayWhyNot(String lead, Runnable work) {
        try {
            work.run();
        } catch (RuntimeException | OutOfMemoryError e) {
            LoggerFactory.getLogger(ForecastStep.class).debug("The failure", e);
            progress.remark(lead + ": " + Failures.describe(e));
        }
    }
}

package dev.sluice.app.batch;

import com.google.common.collect.Lists;
import dev.sluice.selector.Forecaster;
import dev.sluice.state.Admission;
import dev.sluice.state.Forecast;
import dev.sluice.state.influence.MeasuredTarget;
import dev.sluice.state.influence.Shift;
import java.util.List;
import java.util.Optional;

/** The forecast of each selection's loss. */
public record BatchForecast(ScoringSession session, SelectionMethod method, Budget budget) {
    /** Empty for a target of one row. */
    public Optional<Forecast> of(Selection selection) {
        MeasuredTarget measured = session.summaries().measure(selection.target().name());
        Forecaster forecaster =
                new Forecaster(measured.rows(), measured.summary().loss());
        if (!forecaster.isPossible()) {
            return Optional.empty();
        }
        if (!(method instanceof Influence)) {
            // A baseline's other selections would each need a model pass.
            return Optional.of(forecaster.inSample(Lists.transform(selection.shifts(), Shift::vector)));
        }
        session.progress()
                .remark("Cross-validating the forecast of " + selection.target().name());
        try (TargetScores scores = new TargetScores(session, measured.summary())) {
            return Optional.of(forecaster.crossValidated(selection.admissions().size(), gradient -> {
                List<Admission> other =
                        method.choose(selection.target(), scores.withGradient(gradient), selection.open(), budget);
                return Lists.transform(
                        EncodedRows.admitted(selection.open(), other),
                        row -> session.shifts().of(row).vector());
            }));
        }
    }
}

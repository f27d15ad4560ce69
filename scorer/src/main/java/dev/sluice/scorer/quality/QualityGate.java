package dev.sluice.scorer.quality;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterators;
import dev.sluice.state.Example;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.SeededShuffle;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Judges rows for one target, with no model. The target's own rows set its standard: a flaw of the text that over a tenth of
 * some part's rows show is allowed, and a limit on the signals rises to where nine tenths of each part's pass with room to spare.
 * That part wants refusals, say, or the model can hardly read its language.
 */
public final class QualityGate {
    private static final double TOLERATED_SHARE = 0.1;
    private static final int SAMPLE_ROWS = 64;

    private final Set<Flaw> refusedInText = EnumSet.allOf(Flaw.class);
    private final Map<SignalCheck, Double> limits = new EnumMap<>(SignalCheck.class);

    /** {@code signals} are those of the target's {@link #sample}, in its order. */
    public QualityGate(List<Part> target, List<ReplySignals> signals) {
        Iterator<ReplySignals> rest = signals.iterator();
        for (Part part : target) {
            List<Example> rows = part.examples();
            List<Flaw> own =
                    rows.stream().map(TextChecks::of).flatMap(Set::stream).toList();
            refusedInText.removeIf(flaw -> Collections.frequency(own, flaw) > tolerated(rows, target));
            List<ReplySignals> measured = ImmutableList.copyOf(
                    Iterators.limit(rest, sample(List.of(part)).size()));
            for (SignalCheck check : SignalCheck.values()) {
                limits.merge(check, check.limit(measured, tolerated(measured, target)), Math::max);
            }
        }
    }

    /** How many of a part's rows may fail. One odd row of a small part must not lower the standard of the other parts. */
    private static int tolerated(List<?> rows, List<Part> target) {
        return Math.max((int) (TOLERATED_SHARE * rows.size()), target.size() > 1 && rows.size() > 2 ? 1 : 0);
    }

    /** The target's rows whose signals are needed, part by part. */
    public static List<Example> sample(List<Part> target) {
        return target.stream()
                .flatMap(part ->
                        SeededShuffle.shuffle(part.examples(), 0).stream().limit(SAMPLE_ROWS))
                .toList();
    }

    /** By the text alone, which costs next to nothing. A row that fails here need not be measured. */
    public Optional<Rejection> checkText(Example candidate) {
        return TextChecks.of(candidate).stream()
                .filter(refusedInText::contains)
                .findFirst()
                .map(flaw -> flaw.reject(candidate));
    }

    /** By the text, and then by the signals. */
    public Optional<Rejection> check(Example candidate, ReplySignals signals) {
        return checkText(candidate)
                .or(() -> limits.entrySet().stream()
                        .filter(limit -> limit.getKey().score(signals) > limit.getValue())
                        .findFirst()
                        .map(limit -> limit.getKey().flaw().reject(candidate)));
    }
}

package dev.sluice.scorer.quality;

import com.google.common.collect.Sets;
import dev.sluice.state.Example;
import dev.sluice.state.Rejection;
import dev.sluice.state.SeededShuffle;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Keeps flawed replies out of one target. A flaw that over a tenth of the target's own rows show is allowed: that target
 * wants refusals, say, or the model cannot read its language.
 */
public final class QualityGate {
    private static final double TOLERATED_SHARE = 0.1;
    private static final int TARGET_ROWS = 64;

    private final Function<List<Example>, List<ReplySignals>> signals;
    private final Set<Flaw> refused = EnumSet.allOf(Flaw.class);

    /** {@code signals} is {@link ReplySignals#measure}, or a cache over it. */
    public QualityGate(List<Example> target, Function<List<Example>, List<ReplySignals>> signals) {
        this.signals = signals;
        List<Example> sample =
                SeededShuffle.shuffle(target, 0).stream().limit(TARGET_ROWS).toList();
        List<ReplySignals> measured = signals.apply(sample);
        List<Flaw> own = IntStream.range(0, sample.size())
                .mapToObj(i ->
                        Sets.union(TextChecks.of(sample.get(i)), measured.get(i).flaws()))
                .flatMap(Set::stream)
                .toList();
        refused.removeIf(flaw -> Collections.frequency(own, flaw) > TOLERATED_SHARE * sample.size());
    }

    /** By the text alone, which costs next to nothing. */
    public Optional<Rejection> checkText(Example candidate) {
        return reject(candidate, TextChecks.of(candidate));
    }

    /** The rejections among these. The model reads only those whose text has passed. */
    public List<Rejection> check(List<Example> candidates) {
        List<Rejection> rejections = new ArrayList<>();
        List<Example> passed = new ArrayList<>();
        candidates.forEach(
                candidate -> checkText(candidate).ifPresentOrElse(rejections::add, () -> passed.add(candidate)));
        List<ReplySignals> measured = passed.isEmpty() ? List.of() : signals.apply(passed);
        for (int i = 0; i < passed.size(); i++) {
            reject(passed.get(i), measured.get(i).flaws()).ifPresent(rejections::add);
        }
        return rejections;
    }

    private Optional<Rejection> reject(Example candidate, Set<Flaw> flaws) {
        return flaws.stream().filter(refused::contains).findFirst().map(flaw -> flaw.reject(candidate));
    }
}

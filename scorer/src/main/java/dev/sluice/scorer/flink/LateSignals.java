package dev.sluice.scorer.flink;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.Lists;
import com.google.common.hash.HashCode;
import dev.sluice.scorer.quality.ReplySignals;
import dev.sluice.scorer.quality.SignalMeter;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/** Measures the signals of rows that were scored without them. The targets of one job get the same rows in turn, and share the result. */
final class LateSignals {
    private static final int REMEMBERED = 10_000;

    private final TargetSetup setup;
    private final Cache<HashCode, ReplySignals> recent =
            CacheBuilder.newBuilder().maximumSize(REMEMBERED).build();

    LateSignals(TargetSetup setup) {
        this.setup = setup;
    }

    /** One for each row, in order. */
    List<ReplySignals> of(List<Example> rows) {
        Map<HashCode, ReplySignals> known =
                new HashMap<>(recent.getAllPresent(Lists.transform(rows, Example::contentHash)));
        List<Example> missing = rows.stream()
                .filter(row -> !known.containsKey(row.contentHash()))
                .toList();
        if (!missing.isEmpty()) {
            try (ResidentModel model = setup.model()) {
                List<Tokens> encoded = model.scorer().encoder().encode(missing, rejection -> {});
                Iterator<ReplySignals> measured =
                        new SignalMeter(model.scorer()).measure(encoded).iterator();
                encoded.forEach(row -> known.put(row.example().contentHash(), measured.next()));
                recent.putAll(known);
            }
        }
        return rows.stream()
                .map(row -> known.getOrDefault(row.contentHash(), ReplySignals.NONE))
                .toList();
    }
}

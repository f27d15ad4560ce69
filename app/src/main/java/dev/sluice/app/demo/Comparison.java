package dev.sluice.app.demo;

import static java.util.Objects.requireNonNull;

import dev.sluice.report.SourceMix;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Example;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Sets a target's live selection beside plain top-K influence over the same kept shifts. */
final class Comparison {
    private final Kafka kafka;
    private final Map<String, Shift> shifts = new HashMap<>();

    Comparison(Kafka kafka) {
        this.kafka = kafka;

        Cursor.readEnvelopes(kafka, Topics.SHIFTS, envelope -> {
            if (envelope.hasShift()) {
                shifts.putIfAbsent(envelope.getShift().getExample().getId(), Wire.decode(envelope.getShift()));
            }
        });
    }

    String describe(String name, List<String> admittedIds) {
        try (ControlView view = new ControlView(kafka);
                BlobStore blobStore = new BlobStore(kafka)) {
            Target target = requireNonNull(view.read().targets().get(name));
            try (TargetScorer scorer = new TargetScorer(blobStore.summary(target.key()))) {
                List<Scored> pool = scorer.score(List.copyOf(shifts.values()));
                List<Scored> top = pool.stream()
                        .sorted(Comparator.comparingDouble(Scored::gain).reversed())
                        .limit(admittedIds.size())
                        .toList();
                List<Scored> admitted = pool.stream()
                        .filter(candidate -> admittedIds.contains(candidate.id()))
                        .toList();
                return name + "\n" + line("Sluice", target, admitted) + "\n" + line("top-K", target, top);
            }
        }
    }

    private static String line(String method, Target target, List<Scored> chosen) {
        List<Example> examples =
                chosen.stream().map(candidate -> candidate.shift().example()).toList();
        double estimate =
                Greedy.estimate(Greedy.admitAll(target.name(), target.settings(), SelectionState.EMPTY, chosen));
        return String.format(Locale.ROOT, "  %-7s %+.3f   %s", method, estimate, SourceMix.of(examples));
    }
}

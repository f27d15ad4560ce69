package dev.sluice.scorer.flink;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * Takes the selector through the phases of each target's new version. A phase ends when the target's position has passed
 * the shifts that there were when its end became possible. All that the target makes of those is then in the scored topic,
 * ahead of the record that is written here. A restart only looks at the shifts' ends again.
 */
final class Transitions {
    private record Step(String versionKey, Proto.Phase phase) {}

    private final KafkaProducer<String, byte[]> producer;
    private final Map<Step, List<Long>> awaited = new HashMap<>();
    private final Set<Step> sent = new HashSet<>();

    Transitions(KafkaProducer<String, byte[]> producer) {
        this.producer = producer;
    }

    /** {@code stored} has the blob store's names. */
    void advance(TargetSetup setup, ControlView.Snapshot view, Set<String> stored) {
        Proto.Phase next = view.isRescoring() ? Proto.Phase.RESCORING : Proto.Phase.STEADY;
        Positions positions = Positions.of(view);
        Set<Step> pending = new HashSet<>();
        for (Target target : view.targets().values()) {
            Step step = new Step(target.versionKey(), view.hasReachedSelector(target) ? next : Proto.Phase.REBUILDING);
            if (step.phase == Proto.Phase.REBUILDING) {
                pending.add(step);
                send(setup.kafka(), target, step);
            } else if (view.phase(target).getNumber() > next.getNumber()
                    && stored.contains(BlobStore.summaryName(target))) {
                pending.add(step);
                List<Long> ends = awaited.computeIfAbsent(step, same -> setup.shiftEnds());
                if (IntStream.range(0, ends.size()).allMatch(p -> positions.next(step.versionKey, p) >= ends.get(p))) {
                    send(setup.kafka(), target, step);
                }
            }
        }
        awaited.keySet().retainAll(pending);
        sent.retainAll(pending);
    }

    private void send(Kafka kafka, Target target, Step step) {
        if (!sent.contains(step)) {
            Envelope.Builder transition = Wire.envelope()
                    .setTransition(Proto.Transition.newBuilder()
                            .setGeneration(target.generation())
                            .setPhase(step.phase));
            Kafka.join(producer.send(new ProducerRecord<>(
                    kafka.name(Topics.SCORED),
                    target.name(),
                    Wire.bytes(target.version().stamp(transition)))));
            sent.add(step);
        }
    }
}

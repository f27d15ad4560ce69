package dev.sluice.scorer.flink;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Shelf;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.apache.kafka.clients.producer.KafkaProducer;

/** The Kafka clients that all the targets of one job share. */
record TargetClients(
        TargetSetup setup, Board board, Shelf shelf, ShiftReader shifts, KafkaProducer<String, byte[]> producer)
        implements AutoCloseable {
    TargetClients(TargetSetup setup) {
        this(
                setup,
                new Board(setup.kafka()),
                new Shelf(setup.kafka()),
                new ShiftReader(setup.kafka()),
                setup.kafka().producer());
    }

    List<Target> active(Board.Snapshot now) {
        return TargetSetup.active(now, shelf.names());
    }

    FanOut fanOut(Positions positions, Consumer<Stage.Output> out) {
        DeferredScorer deferred = new DeferredScorer(setup, shifts, producer);
        return new FanOut(
                positions,
                target -> new DeferredRows(
                        target, setup.stage(target).open(shelf), setup.screens(target, shelf), deferred::score),
                shifts::read,
                out);
    }

    @Override
    public void close() {
        UninterruptibleCloser.closeAll(board, shelf, shifts, () -> producer.close(Duration.ofSeconds(5)));
    }
}

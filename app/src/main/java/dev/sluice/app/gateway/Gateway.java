package dev.sluice.app.gateway;

import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.kafka.clients.producer.KafkaProducer;

/** What the routes work with. It keeps nothing but views of topics, so any gateway can answer any request. */
public final class Gateway implements AutoCloseable {
    final Kafka kafka;
    final Board board;
    final Intake intake;
    final Targets targets;
    final Reports reports;
    private final Shelf shelf;
    private final KafkaProducer<String, byte[]> producer;

    /** {@code localProblem} says why a stage in this process is not running, if one is not. */
    public Gateway(Kafka kafka, Topics topics, Supplier<Optional<String>> localProblem) {
        this.kafka = kafka;
        board = new Board(kafka);
        shelf = new Shelf(kafka);
        producer = kafka.producer();
        intake = new Intake(producer);
        targets = new Targets(kafka, topics, board, producer, intake);
        reports = new Reports(shelf, localProblem);
    }

    @Override
    public void close() {
        producer.close(Duration.ofSeconds(10));
        shelf.close();
        board.close();
    }
}

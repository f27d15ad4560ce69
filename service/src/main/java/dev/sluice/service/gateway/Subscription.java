package dev.sluice.service.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.service.http.EventStream;
import dev.sluice.state.Admission;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** One reader of a target's admissions. They come from the topic alone, since only what is committed there is final. */
final class Subscription implements AutoCloseable {
    private static final Duration HEARTBEAT = Duration.ofSeconds(2);

    private final Cursor cursor;
    private final long after;

    Subscription(Kafka kafka, String target, long after) {
        this.after = after;
        cursor = new Cursor(kafka, Topics.admitted(target), 0);
        // Each admission takes at least one offset, and commit markers take more.
        long start = cursor.position();
        cursor.seek(start + Math.min(after, cursor.end() - start));
    }

    /** Writes the line, if any, that each admission so far maps to. */
    void writeLines(OutputStream out, long limit, Function<String, Optional<String>> line) {
        if (limit == 0) {
            return;
        }
        cursor.readWhile(record -> {
            long rank = rank(record);
            if (rank > after) {
                line.apply(new String(record.value(), UTF_8)).ifPresent(text -> write(out, text + "\n"));
            }
            return rank - after < limit;
        });
    }

    /** Writes server-sent events, until the limit, the reader leaves or the target does. */
    void writeEvents(OutputStream out, long limit, BooleanSupplier exists) throws IOException {
        out.flush();
        long rank = 0;
        while (Math.max(0, rank - after) < limit) {
            List<ConsumerRecord<String, byte[]>> records = cursor.poll(HEARTBEAT);
            if (!exists.getAsBoolean()) {
                return;
            }
            if (records.isEmpty()) {
                write(out, EventStream.HEARTBEAT);
            }
            for (ConsumerRecord<String, byte[]> record : records) {
                rank = rank(record);
                if (rank > after && rank - after <= limit) {
                    write(out, EventStream.event(rank, new String(record.value(), UTF_8)));
                }
            }
            out.flush();
        }
    }

    /** 0 for a record that is no admission, so that it is never served. */
    private static long rank(ConsumerRecord<String, byte[]> record) {
        return Admission.read(record.value()).map(Admission::rank).orElse(0L);
    }

    private static void write(OutputStream out, String text) {
        try {
            out.write(text.getBytes(UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        cursor.close();
    }
}

package dev.sluice.service.gateway;

import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.matching.Contamination;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * Finds the candidates that copy a question of {@code --exclude}. Ingest checks a row only as it arrives, so those that came
 * before the option did are still there.
 *
 * @param checked a file with the digest of the questions of the last start, which spares the next one the search
 */
record StoredCopies(Kafka kafka, ControlView view, Withdrawals withdrawals, Path checked, Runnable checkAlive) {
    private static final long POLL_MILLIS = 250;

    /** Hands over the copies, if there are any and these questions are new. */
    void find(List<Example> questions, Consumer<List<Proto.Withdrawal>> withdraw)
            throws IOException, InterruptedException {
        String digest = Example.digest(questions);
        if (questions.isEmpty()) {
            Files.deleteIfExists(checked);
        } else if (!Files.exists(checked) || !Files.readString(checked).equals(digest)) {
            awaitRestore();
            List<Proto.Withdrawal> copies = search(Contamination.ofTestSet(questions));
            if (!copies.isEmpty()) {
                withdraw.accept(copies);
            }
            Files.writeString(checked, digest);
        }
    }

    /** A backup's rows become candidates only once ingest has read them, and it lets them all through. */
    private void awaitRestore() throws InterruptedException {
        while (view.read().isRestoring()) {
            checkAlive.run();
            Thread.sleep(POLL_MILLIS);
        }
    }

    private List<Proto.Withdrawal> search(Contamination test) {
        List<Proto.Withdrawal> copies = new ArrayList<>();
        AtomicLong rows = new AtomicLong();
        withdrawals.refresh();
        Cursor.readEnvelopes(kafka, Topics.CANDIDATES, envelope -> {
            if (envelope.hasCandidate()
                    && !withdrawals.contains(envelope.getCandidate().getId())) {
                Example row = Wire.decode(envelope.getCandidate());
                rows.incrementAndGet();
                test.copiedBy(row).ifPresent(question -> copies.add(Withdrawals.of(row)));
            }
        });
        // A withdrawal is final, and so many copies suggest that the option names the pool.
        if (2L * copies.size() > rows.get()) {
            throw new InputException(String.format(
                    Locale.ROOT,
                    "%,d of the %,d stored rows copy a question of --exclude, which is too many to withdraw unasked. Check the option's files, or start without it and use 'sluice withdraw'.",
                    copies.size(),
                    rows.get()));
        }
        return copies;
    }
}

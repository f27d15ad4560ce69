package dev.sluice.service.gateway;

import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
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

    /**
     * Hands over the copies, if there are any and these questions are new. Unless it is known that they changed, the rows of an
     * earlier release are only listed: it may have had the same questions, and a withdrawal is final.
     */
    void find(List<Example> questions, Consumer<List<Proto.Withdrawal>> withdraw, Progress progress)
            throws IOException, InterruptedException {
        String digest = Example.digest(questions);
        boolean isFirst = !Files.exists(checked);
        if (questions.isEmpty()) {
            Files.deleteIfExists(checked);
        } else if (isFirst || !Files.readString(checked).equals(digest)) {
            awaitRestore();
            Copies copies = search(Contamination.ofTestSet(questions), isFirst ? Wire.VERSION : 0);
            if (!copies.due().isEmpty()) {
                withdraw.accept(copies.due());
                progress.remark(String.format(
                        Locale.ROOT,
                        "Withdrew the stored rows that copy a question of --exclude (%,d), such as '%s'. If the warm-up may have had them, use --rescore.",
                        copies.due().size(),
                        copies.due().get(0).getId()));
            }
            if (!copies.spared().isEmpty()) {
                progress.remark(String.format(
                        Locale.ROOT,
                        "Rows from before the upgrade copy a question of --exclude (%,d), and can still be selected. Give their ids to 'sluice withdraw'. They are in %s.",
                        copies.spared().size(),
                        Files.write(checked.resolveSibling("copies.txt"), copies.spared())));
            }
            Files.writeString(checked, digest);
        }
    }

    private record Copies(List<Proto.Withdrawal> due, List<String> spared) {}

    /** A backup's rows become candidates only once ingest has read them, and it lets them all through. */
    private void awaitRestore() throws InterruptedException {
        while (view.read().isRestoring()) {
            checkAlive.run();
            Thread.sleep(POLL_MILLIS);
        }
    }

    private Copies search(Contamination test, int sparedBelowVersion) {
        List<Proto.Withdrawal> copies = new ArrayList<>();
        List<String> spared = new ArrayList<>();
        AtomicLong rows = new AtomicLong();
        withdrawals.refresh();
        Cursor.readEnvelopes(kafka, Topics.CANDIDATES, envelope -> {
            if (envelope.hasCandidate()
                    && !withdrawals.contains(envelope.getCandidate().getId())) {
                Example row = Wire.decode(envelope.getCandidate());
                rows.incrementAndGet();
                if (test.copiedBy(row).isEmpty()) {
                    return;
                }
                if (envelope.getVersion() < sparedBelowVersion) {
                    spared.add(row.id());
                } else {
                    copies.add(Withdrawals.of(row));
                }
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
        return new Copies(copies, spared);
    }
}

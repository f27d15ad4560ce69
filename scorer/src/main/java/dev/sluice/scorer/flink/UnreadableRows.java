package dev.sluice.scorer.flink;

import dev.sluice.scorer.text.Encoder;
import dev.sluice.state.Rejection;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.Locale;

/** The first candidates that the model cannot read. They must not pass for a calibration sample. */
final class UnreadableRows {
    private final Encoder encoder;
    private long count;
    private String lastReason = "";

    UnreadableRows(Encoder encoder) {
        this.encoder = encoder;
    }

    /** Takes a record of the candidates topic, and returns whether it is such a row. */
    boolean add(Envelope record) {
        return record.hasCandidate()
                && encoder.encode(List.of(Wire.decode(record.getCandidate())), this::note)
                        .isEmpty();
    }

    private void note(Rejection rejection) {
        count++;
        lastReason = rejection.detail();
    }

    long count() {
        return count;
    }

    /** A sentence after a space; empty if there are none. */
    String describe() {
        return count == 0
                ? ""
                : String.format(Locale.ROOT, " The model cannot read %,d more. Of the last: %s", count, lastReason);
    }
}

package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.protobuf.ByteString;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Spool;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Where the reader of a file format puts each row. It is parsed there, and passed on as an example or a rejection.
 * While {@link AnswerNumbers} are unsettled, rows wait on disk, in their order.
 */
public final class RowSink {
    private final ParseSettings settings;
    private final Consumer<Parsed> into;
    private final ReadingLog log;
    private final Consumer<CorruptFileException> damages;
    private final long holdLimit;
    private AnswerNumbers numbers = new AnswerNumbers();
    private @Nullable Spool<Envelope> held;
    private long heldBytes;
    private boolean table;
    private String layout = "";

    /**
     * {@code damages} is told of whatever leaves rows unread, before its rejection is passed on. Rows wait for no more
     * than {@code holdLimit} bytes, so that a request's limits still see them.
     */
    public RowSink(
            ParseSettings settings,
            Consumer<Parsed> into,
            ReadingLog log,
            Consumer<CorruptFileException> damages,
            long holdLimit) {
        this.holdLimit = holdLimit;
        this.settings = settings;
        this.into = into;
        this.log = log;
        this.damages = damages;
    }

    public ParseSettings settings() {
        return settings;
    }

    public ReadingLog log() {
        return log;
    }

    /** Says what the file has turned out to be, such as CSV. */
    public void format(String name) {
        log.setFormat(name);
    }

    /** An empty string stands for a row that was too large to keep. */
    public void json(String row, String place, String layout) {
        if (row.isEmpty()) {
            reject(BadRowException.tooLarge().at(place, ""));
        } else {
            read(row, false, place, layout);
        }
    }

    public void cells(ObjectNode cells, String place, String layout) {
        read(cells.toString(), true, place, layout);
    }

    public void reject(Rejection rejection) {
        pass(rejection, "");
    }

    public void reject(CorruptFileException damage, String place) {
        damages.accept(damage);
        reject(damage.at(place));
    }

    public void endFile() {
        numbers.ended();
        release();
        numbers = new AnswerNumbers();
        log.endFile();
    }

    /** The rows of one file share {@code table} and {@code layout}, so a waiting row is only its text and its place. */
    private void read(String row, boolean table, String place, String layout) {
        this.table = table;
        this.layout = layout;
        Consumer<RowReading> observer = reading -> {
            if (held == null && !numbers.isUnsettled()) {
                log.observe(reading);
            }
        };
        pass(new ExampleParser(settings, numbers, observer).parse(row, table, place, layout), row);
    }

    private void pass(Parsed row, String text) {
        if (held == null && !numbers.isUnsettled()) {
            log.count();
            into.accept(row);
            return;
        }
        Envelope.Builder waiting = Wire.envelope();
        if (row instanceof Rejection rejection) {
            waiting.setRejection(Wire.encode(rejection));
        } else {
            waiting.getCandidateBuilder().setRow(text).setPlace(row.place());
        }
        if (held == null) {
            held = new Spool<>(
                    Envelope::toByteArray,
                    bytes -> Wire.open(ByteString.copyFrom(bytes).toByteArray()));
        }
        held.add(waiting.build());
        heldBytes += text.length() + row.place().length();
        if (!(heldBytes > holdLimit ? numbers.ended() : numbers).isUnsettled()) {
            release();
        }
    }

    private void release() {
        try (Spool<Envelope> rows = held) {
            held = null;
            for (Envelope row : rows == null ? List.<Envelope>of() : rows) {
                if (row.hasRejection()) {
                    reject(Wire.decode(row.getRejection()));
                } else {
                    read(row.getCandidate().getRow(), table, row.getCandidate().getPlace(), layout);
                }
            }
        }
    }
}

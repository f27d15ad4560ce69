package dev.sluice.ingest.schema;

import com.google.protobuf.ByteString;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.RowPosition;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Spool;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Where the reader of one file puts each row, by its line or its number. The row is parsed here, and passed on as an
 * example or a rejection. While {@link AnswerNumbers} are unsettled, rows wait on disk, in their order.
 */
public final class RowSink {
    /**
     * What the files of one call share.
     *
     * @param unparsed sees each row before it is parsed
     * @param damages told of whatever leaves rows unread, before its rejection is passed on
     * @param holdLimit rows wait for no more than this many bytes, so that a request's limits still see them
     */
    public record Call(
            ParseSettings settings,
            Consumer<String> unparsed,
            Consumer<Parsed> into,
            ReadingLog log,
            Consumer<CorruptFileException> damages,
            long holdLimit) {}

    public final String file;
    private final Call call;
    private final AnswerNumbers numbers = new AnswerNumbers();
    private @Nullable Spool<Envelope> held;
    private long heldBytes;
    private boolean table;
    private String layout = "";
    private long previousLine;
    private int onLine;
    private long nextRow;

    public RowSink(String file, Call call) {
        this.file = file;
        this.call = call;
        call.log.startFile(file);
    }

    public ParseSettings settings() {
        return call.settings;
    }

    /** Says what the file has turned out to be, such as CSV. */
    public void format(String name, FileLayout layout) {
        call.log.setFormat(name);
        this.layout = layout.encode();
        table = layout.kind() == FileLayout.Kind.TABLE;
    }

    public void notice(String text) {
        call.log.notice(file + ": " + text);
    }

    /** {@code row} is JSON, or an empty string for a row that was too large to keep. */
    public void add(String row, long line) {
        if (row.isEmpty()) {
            reject(BadRowException.tooLarge(), line);
        } else {
            call.unparsed.accept(row);
            read(row, place(line), nextRow++);
        }
    }

    public void reject(BadRowException bad, long line) {
        pass(bad.at(place(line), "").at(new RowPosition(file, nextRow++)), "");
    }

    /** Counts rows that give nothing, but that a data frame of the file would have. */
    public void skip(long rows) {
        nextRow += rows;
    }

    public void reject(CorruptFileException damage, long line) {
        call.damages.accept(damage);
        pass(damage.at(file + ":" + line), "");
    }

    public void end() {
        numbers.ended();
        release();
        call.log.endFile();
    }

    /** A whole array may stand on one line. */
    private String place(long line) {
        onLine = line == previousLine ? onLine + 1 : 1;
        previousLine = line;
        return file + ":" + line + (onLine > 1 ? "#" + onLine : "");
    }

    private void read(String row, String place, long number) {
        Parsed parsed = new ExampleParser(call.settings, numbers, this::observe).parse(row, table, place, layout);
        // A forwarded row keeps the place and the position that it came with.
        boolean isForwarded = parsed.position() != null || !parsed.place().equals(place);
        pass(isForwarded ? parsed : parsed.at(new RowPosition(file, number)), row);
    }

    private void observe(RowReading reading) {
        if (!isWaiting()) {
            call.log.observe(reading);
        }
    }

    private boolean isWaiting() {
        return held != null || numbers.isUnsettled();
    }

    private void pass(Parsed row, String text) {
        if (!isWaiting()) {
            call.log.count();
            call.into.accept(row);
            return;
        }
        Envelope.Builder waiting = Wire.envelope();
        if (row instanceof Rejection rejection) {
            waiting.setRejection(Wire.encode(rejection));
        } else {
            waiting.getCandidateBuilder().setRow(text).setPlace(row.place()).setRowNumber(nextRow - 1);
        }
        if (held == null) {
            held = new Spool<>(
                    Envelope::toByteArray,
                    bytes -> Wire.open(ByteString.copyFrom(bytes).toByteArray()));
        }
        held.add(waiting.build());
        heldBytes += text.length() + row.place().length();
        if (!(heldBytes > call.holdLimit ? numbers.ended() : numbers).isUnsettled()) {
            release();
        }
    }

    private void release() {
        try (Spool<Envelope> rows = held) {
            held = null;
            for (Envelope row : rows == null ? List.<Envelope>of() : rows) {
                if (row.hasRejection()) {
                    pass(Wire.decode(row.getRejection()), "");
                } else {
                    read(
                            row.getCandidate().getRow(),
                            row.getCandidate().getPlace(),
                            row.getCandidate().getRowNumber());
                }
            }
        }
    }
}

package dev.sluice.ingest.arrow;

import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.Packing;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.RowSink;
import java.io.IOException;
import java.io.InputStream;
import org.apache.arrow.memory.OutOfMemoryException;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.jspecify.annotations.Nullable;

/** Reads an Arrow stream, or the one inside an Arrow file. A row's place has its number in place of a line. */
public final class ArrowReader {
    private static final String FILE_MAGIC = "4152524f57310000";

    private final ArrowStreamReader batches;
    private int row;

    private ArrowReader(ArrowStreamReader batches) {
        this.batches = batches;
    }

    /** {@code magic} is the first bytes, in hexadecimal. */
    public static boolean starts(String magic) {
        return magic.startsWith(FILE_MAGIC) || magic.startsWith("ffffffff");
    }

    /** The stream must support marks. */
    public static void read(InputStream in, String magic, RowSink sink) throws IOException {
        sink.format("Arrow", FileLayout.LINES);
        in.skipNBytes(magic.startsWith(FILE_MAGIC) ? FILE_MAGIC.length() / 2 : 0);
        long number = 1;
        ArrowMessages messages = new ArrowMessages(in, new RootAllocator(SizeLimits.BATCH_BYTES));
        try (ArrowStreamReader batches = messages.batches()) {
            ArrowReader rows = new ArrowReader(batches);
            for (String json = rows.next(); json != null; json = rows.next()) {
                sink.add(json, number++);
            }
        } catch (CorruptFileException damage) {
            sink.reject(damage, number);
        }
    }

    private @Nullable String next() throws CorruptFileException {
        try {
            VectorSchemaRoot batch = batches.getVectorSchemaRoot();
            for (; row == batch.getRowCount(); row = 0) {
                batch.clear();
                if (!batches.loadNextBatch()) {
                    return null;
                }
            }
            return new ArrowRow(batches).json(batch.getFieldVectors(), row++);
        } catch (Packing.SourceFailure failure) {
            throw failure;
        } catch (OutOfMemoryException | OutOfMemoryError e) { // The library sizes its lists as a header claims.
            throw CorruptFileException.batchTooLarge();
        } catch (IOException | RuntimeException | StackOverflowError e) { // The library recurses for each dictionary.
            throw CorruptFileException.damaged("Arrow", e);
        }
    }
}

package dev.sluice.report.scores;

import static org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName.BINARY;
import static org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName.DOUBLE;
import static org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName.INT32;
import static org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName.INT64;

import com.google.common.collect.Streams;
import com.google.common.io.CountingOutputStream;
import dev.sluice.ingest.parquet.ParquetWriter;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.io.DelegatingPositionOutputStream;
import org.apache.parquet.io.OutputFile;
import org.apache.parquet.io.PositionOutputStream;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.apache.parquet.schema.Types;

/** Streams scores as Parquet. A reader refuses the file unless it was {@linkplain #finish finished}, so a failure cannot pass for a small pool. */
public final class ScoresFile {
    /** A row group is held in memory, and a client hears nothing until it is full. */
    private static final int GROUP_ROWS = 10_000;

    private final List<String> targets;
    private final MessageType schema;
    private final org.apache.parquet.hadoop.ParquetWriter<Group> writer;

    /** {@code targets} are their names, in the order in which each row has them. */
    public ScoresFile(OutputStream out, List<String> targets) throws IOException {
        this.targets = targets;
        schema = schema(targets);
        writer = ParquetWriter.builder(new StreamOutput(out), schema)
                .withRowGroupRowCountLimit(GROUP_ROWS)
                .build();
    }

    public static void write(Path file, List<String> targets, List<ScoreRow> rows) throws IOException {
        try (OutputStream out = Files.newOutputStream(file)) {
            ScoresFile scores = new ScoresFile(out, targets);
            for (ScoreRow row : rows) {
                scores.write(row);
            }
            scores.finish();
        }
    }

    private static MessageType schema(List<String> targets) {
        List<Type> columns = new ArrayList<>(List.of(
                text("id"),
                text("file"),
                Types.optional(INT64).named("row"),
                text("source"),
                Types.optional(INT32).named("tokens"),
                Types.optional(DOUBLE).named("loss"),
                text("outcome")));
        for (String target : targets) {
            columns.add(Types.optional(DOUBLE).named(target + "_influence"));
            columns.add(Types.optional(INT64).named(target + "_rank"));
            columns.add(text(target + "_kept_out"));
        }
        return new MessageType("scores", columns);
    }

    private static Type text(String name) {
        return Types.optional(BINARY).as(LogicalTypeAnnotation.stringType()).named(name);
    }

    public void add(ScoreRow row) {
        try {
            write(row);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void write(ScoreRow row) throws IOException {
        Group cells = new SimpleGroup(schema);
        Optional.ofNullable(row.id()).ifPresent(id -> cells.add("id", id));
        Optional.ofNullable(row.position())
                .ifPresent(at -> cells.append("file", at.file()).add("row", at.row()));
        Optional.ofNullable(row.source()).ifPresent(source -> cells.add("source", source));
        Optional.ofNullable(row.tokens()).ifPresent(tokens -> cells.add("tokens", tokens));
        Optional.ofNullable(row.loss()).ifPresent(loss -> cells.add("loss", loss));
        cells.add("outcome", row.outcome());
        Streams.forEachPair(targets.stream(), row.targets().stream(), (name, known) -> {
            Optional.ofNullable(known.influence()).ifPresent(influence -> cells.add(name + "_influence", influence));
            Optional.ofNullable(known.rank()).ifPresent(rank -> cells.add(name + "_rank", rank));
            Optional.ofNullable(known.keptOut()).ifPresent(reason -> cells.add(name + "_kept_out", reason));
        });
        writer.write(cells);
    }

    /** Writes the footer, and closes the stream. */
    public void finish() throws IOException {
        writer.close();
    }

    private record StreamOutput(OutputStream out) implements OutputFile {
        @Override
        public PositionOutputStream create(long blockSizeHint) {
            CountingOutputStream counted = new CountingOutputStream(new BufferedOutputStream(out));
            return new DelegatingPositionOutputStream(counted) {
                @Override
                public long getPos() {
                    return counted.getCount();
                }
            };
        }

        @Override
        public PositionOutputStream createOrOverwrite(long blockSizeHint) {
            return create(blockSizeHint);
        }

        @Override
        public boolean supportsBlockSize() {
            return false;
        }

        @Override
        public long defaultBlockSize() {
            return 0;
        }
    }
}

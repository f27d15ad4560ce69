package dev.sluice.ingest.parquet;

import static com.google.common.base.Preconditions.checkArgument;

import dev.sluice.ingest.io.CorruptFileException;
import dev.sluice.ingest.io.FileLayout;
import dev.sluice.ingest.io.SizeLimits;
import dev.sluice.ingest.schema.RowSink;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.Channels;
import java.nio.file.Path;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.Util;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.io.ColumnIOFactory;
import org.apache.parquet.io.InputFile;
import org.apache.parquet.io.LocalInputFile;
import org.apache.parquet.io.RecordReader;
import org.apache.parquet.schema.MessageType;

/** Reads Parquet a row group at a time. A row's place has its number in place of a line. */
public final class ParquetReader {
    private static final int MAGIC = 0x50415231;

    /** Early writers left the header of a dictionary out of its column's size. */
    private static final int SLACK_BYTES = 32;

    private ParquetReader() {}

    public static void read(Path file, RowSink sink) throws IOException {
        ParquetMetadata footer;
        try {
            FileMetaData raw = footer(file);
            raw.getRow_groups().stream()
                    .flatMap(group -> group.getColumns().stream())
                    .forEach(column -> column.getMeta_data().total_compressed_size += SLACK_BYTES);
            footer = ParquetSchema.convert(raw);
            sink.format("Parquet", FileLayout.parquet(ParquetSchema.encode(raw), ParquetSchema.features(footer)));
        } catch (IOException | RuntimeException e) {
            throw CorruptFileException.damaged("Parquet", e);
        }

        ParquetCodecs codecs = new ParquetCodecs();
        ParquetReadOptions options = ParquetReadOptions.builder(new PlainParquetConfiguration())
                .withCodecFactory(codecs)
                .withUseHadoopVectoredIo(false)
                .usePageChecksumVerification()
                .build();
        InputFile input = new LocalInputFile(file);
        try (ParquetFileReader reader = ParquetFileReader.open(input, footer, options, input.newStream())) {
            long last = 0;
            for (int group = 0; group < footer.getBlocks().size(); group++) {
                codecs.release();
                RecordReader<String> records = null;
                long number = last;
                last += footer.getBlocks().get(group).getRowCount();
                while (++number <= last) {
                    String row;
                    try {
                        records = records == null ? open(reader, group) : records;
                        row = records.read();
                    } catch (IOException | RuntimeException | OutOfMemoryError e) {
                        // The library allocates whatever a page's header claims.
                        CorruptFileException damage = e instanceof OutOfMemoryError
                                ? CorruptFileException.batchTooLarge()
                                : CorruptFileException.damaged("Parquet", e);
                        sink.reject(damage.upTo(last), number);
                        sink.skip(last - number + 1);
                        break;
                    }
                    sink.add(row, number);
                }
            }
        }
    }

    /** The library would read a footer of any size, and fail on a logical type that it does not know. */
    private static FileMetaData footer(Path file) throws IOException {
        try (RandomAccessFile in = new RandomAccessFile(file.toFile(), "r")) {
            long end = in.length() - 2 * Integer.BYTES;
            in.seek(end);
            int length = Integer.reverseBytes(in.readInt());
            checkArgument(in.readInt() == MAGIC, "its footer is missing");
            checkArgument(length <= SizeLimits.METADATA_BYTES, "its footer is larger than the limit of 32 MiB");
            in.seek(end - length);
            return Util.readFileMetaData(new BufferedInputStream(Channels.newInputStream(in.getChannel())), length);
        }
    }

    private static RecordReader<String> open(ParquetFileReader reader, int group) throws IOException {
        if (reader.getRowGroups().get(group).getCompressedSize() > SizeLimits.BATCH_BYTES) {
            throw CorruptFileException.batchTooLarge();
        }
        MessageType schema = reader.getFileMetaData().getSchema();
        return new ColumnIOFactory()
                .getColumnIO(schema)
                .getRecordReader(reader.readRowGroup(group), new ParquetRow(schema));
    }
}

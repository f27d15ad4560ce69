package dev.sluice.ingest.arrow;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.io.LittleEndianDataInputStream;
import dev.sluice.ingest.io.Packing;
import dev.sluice.ingest.io.SizeLimits;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.util.ArrayList;
import java.util.List;
import org.apache.arrow.flatbuf.DictionaryBatch;
import org.apache.arrow.flatbuf.Endianness;
import org.apache.arrow.flatbuf.Field;
import org.apache.arrow.flatbuf.Message;
import org.apache.arrow.flatbuf.MessageHeader;
import org.apache.arrow.flatbuf.RecordBatch;
import org.apache.arrow.flatbuf.Schema;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.compression.AbstractCompressionCodec;
import org.apache.arrow.vector.compression.CompressionCodec;
import org.apache.arrow.vector.compression.CompressionUtil.CodecType;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.apache.arrow.vector.ipc.ReadChannel;
import org.apache.arrow.vector.ipc.message.MessageChannelReader;
import org.apache.arrow.vector.ipc.message.MessageResult;
import org.jspecify.annotations.Nullable;

/**
 * Feeds Arrow's reader within the limits, for it trusts every length that a file claims. Buffers are filled from a
 * stream and not through a ByteBuffer, so the JVM needs no --add-opens.
 */
final class ArrowMessages extends MessageChannelReader {
    private final InputStream stream;

    /** They lie outside the heap, and the library loses some if a batch is damaged. */
    private final List<ArrowBuf> buffers = new ArrayList<>();

    private int fields;

    ArrowMessages(InputStream stream, BufferAllocator allocator) {
        super(null, allocator);
        this.stream = stream;
        in = new ReadChannel(Channels.newChannel(stream)) {
            @Override
            public long readFully(ArrowBuf body, long length) throws IOException {
                return fill(body, stream, length).writerIndex();
            }
        };
    }

    ArrowStreamReader batches() {
        return new ArrowStreamReader(this, allocator, new Codec(CodecType.NO_COMPRESSION));
    }

    @Override
    public @Nullable MessageResult readNext() throws IOException {
        buffers.removeIf(buffer -> buffer.refCnt() == 0);
        stream.mark(Long.BYTES);
        LittleEndianDataInputStream prefix = new LittleEndianDataInputStream(stream);
        int length = Math.max(prefix.readInt(), prefix.readInt()); // One of the two is a mark, -1.
        stream.reset();
        checkArgument(length <= SizeLimits.METADATA_BYTES, "a header is larger than the limit of 32 MiB");
        MessageResult result = super.readNext();
        if (result != null) {
            check(result.getMessage());
        }
        return result;
    }

    private void check(Message message) {
        if (message.headerType() == MessageHeader.Schema) {
            Schema schema = (Schema) message.header(new Schema());
            checkArgument(schema.endianness() == Endianness.Little, "it is big-endian");
            for (int i = 0; i < schema.fieldsLength(); i++) {
                check(schema.fields(i), 1);
            }
        } else if (message.headerType() == MessageHeader.RecordBatch) {
            RecordBatch batch = (RecordBatch) message.header(new RecordBatch());
            checkArgument(batch.length() == batch.nodes(0).length(), "a batch and its first column differ in length");
        } else if (message.headerType() == MessageHeader.DictionaryBatch) {
            // The library joins the parts of a dictionary with no check of their bounds.
            checkArgument(
                    !((DictionaryBatch) message.header(new DictionaryBatch())).isDelta(), "it has a delta dictionary");
        }
    }

    private void check(Field field, int depth) {
        checkArgument(
                ++fields <= SizeLimits.FIELDS && depth <= SizeLimits.DEPTH, "it has over 2,000 fields or 64 levels");
        for (int i = 0; i < field.childrenLength(); i++) {
            check(field.children(i), depth + 1);
        }
    }

    private ArrowBuf fill(ArrowBuf buffer, InputStream from, long length) throws IOException {
        buffers.add(buffer);
        while (buffer.writerIndex() < length) {
            byte[] part = from.readNBytes((int) Math.min(1 << 16, length - buffer.writerIndex()));
            checkArgument(part.length > 0, "it ends early");
            buffer.writeBytes(part);
        }
        return buffer;
    }

    @Override
    public void close() {
        buffers.stream()
                .filter(buffer -> buffer.refCnt() > 0)
                .forEach(buffer -> buffer.getReferenceManager().release(buffer.refCnt()));
    }

    /** Arrow's own codec for LZ4 unpacks onto the heap, with no limit. */
    private final class Codec extends AbstractCompressionCodec implements CompressionCodec.Factory {
        private final CodecType type;

        Codec(CodecType type) {
            this.type = type;
        }

        @Override
        protected ArrowBuf doDecompress(BufferAllocator unused, ArrowBuf packed) {
            byte[] bytes = new byte[Math.toIntExact(packed.writerIndex() - Long.BYTES)];
            packed.getBytes(Long.BYTES, bytes);
            String codec = type == CodecType.ZSTD ? "zstd" : "lz4-framed";
            try (InputStream unpacked = Packing.unpack(codec, new ByteArrayInputStream(bytes))) {
                long length = readUncompressedLength(packed);
                return fill(allocator.buffer(length), unpacked, length);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        @Override
        protected ArrowBuf doCompress(BufferAllocator unused, ArrowBuf plain) {
            throw new UnsupportedOperationException("Sluice writes no Arrow");
        }

        @Override
        public CodecType getCodecType() {
            return type;
        }

        @Override
        public CompressionCodec createCodec(CodecType wanted) {
            return new Codec(wanted);
        }

        @Override
        public CompressionCodec createCodec(CodecType wanted, int level) {
            return createCodec(wanted);
        }
    }
}

package dev.sluice.scorer.hub;

import static java.nio.charset.StandardCharsets.UTF_8;

import ai.djl.util.Float16Utils;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.math.Vectors;
import java.io.BufferedOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The safetensors format: an 8-byte length, a JSON header of that length, then the tensors' bytes. */
public final class Safetensors {
    private static final long MAX_HEADER_BYTES = 100_000_000;

    private Safetensors() {}

    /** Where a tensor lies in its file. */
    public record Entry(Path file, String dtype, long[] shape, long offset, long length) {
        /** Whether this is a whole tensor of that shape, in fp32, fp16 or bf16. */
        public boolean holdsFloats(long... expected) {
            return dtype.matches("F32|B?F16")
                    && Arrays.equals(shape, expected)
                    && length == Arrays.stream(shape).reduce(floatBytes(), (a, b) -> a * b);
        }

        public int floatBytes() {
            return dtype.equals("F32") ? 4 : 2;
        }

        /** All of a tensor that holds floats and is small enough for the heap. */
        public float[] floats() {
            ByteBuffer bytes =
                    read(0, ByteBuffer.allocate(Math.toIntExact(length))).order(ByteOrder.LITTLE_ENDIAN);
            float[] values = new float[bytes.remaining() / floatBytes()];
            for (int i = 0; i < values.length; i++) {
                values[i] = switch (dtype) {
                    case "F16" -> Float16Utils.halfToFloat(bytes.getShort());
                    case "BF16" -> Float.intBitsToFloat(bytes.getShort() << 16);
                    default -> bytes.getFloat();
                };
            }
            return values;
        }

        /** Fills the buffer with the tensor's bytes from {@code start} on, and flips it. */
        public ByteBuffer read(long start, ByteBuffer buffer) {
            buffer.clear().limit((int) Math.min(buffer.capacity(), length - start));
            try (FileChannel channel = FileChannel.open(file)) {
                return readFully(channel, offset + start, buffer);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    /** A float32 tensor to write, in pieces that follow one another. */
    public record Floats(long[] shape, Iterable<float[]> pieces) {
        public static Floats of(float[] values, long... shape) {
            return new Floats(shape, List.of(values));
        }
    }

    public static Map<String, Entry> index(Path file) {
        try (FileChannel channel = FileChannel.open(file)) {
            long size = readFully(channel, 0, ByteBuffer.allocate(Long.BYTES))
                    .order(ByteOrder.LITTLE_ENDIAN)
                    .getLong();
            if (size < 2 || size > MAX_HEADER_BYTES) {
                throw new IOException("it does not start with a header");
            }
            JsonNode header = Json.MAPPER.readTree(readFully(channel, Long.BYTES, ByteBuffer.allocate((int) size))
                    .array());
            Map<String, Entry> entries = new TreeMap<>();
            for (Map.Entry<String, JsonNode> tensor : header.properties()) {
                if (!tensor.getKey().equals("__metadata__")) {
                    Entry entry = entry(file, Long.BYTES + size, tensor.getValue());
                    if (entry.offset() + entry.length() > channel.size()) {
                        throw new IOException("it ends inside " + tensor.getKey());
                    }
                    entries.put(tensor.getKey(), entry);
                }
            }
            return entries;
        } catch (IOException e) {
            throw new InputException(
                    file + " is not a whole safetensors file (" + e.getMessage() + "). Delete it and fetch it again.",
                    e);
        }
    }

    private static Entry entry(Path file, long base, JsonNode tensor) {
        long start = tensor.path("data_offsets").path(0).asLong();
        long end = tensor.path("data_offsets").path(1).asLong();
        long[] shape =
                tensor.path("shape").valueStream().mapToLong(JsonNode::asLong).toArray();
        return new Entry(file, tensor.path("dtype").asText(), shape, base + start, end - start);
    }

    public static void write(Path file, Map<String, Floats> tensors, Map<String, String> metadata) throws IOException {
        ObjectNode header = Json.object();
        metadata.forEach(header.putObject("__metadata__")::put);
        long offset = 0;
        for (Map.Entry<String, Floats> tensor : tensors.entrySet()) {
            long end = offset + Arrays.stream(tensor.getValue().shape()).reduce(Float.BYTES, (a, b) -> a * b);
            ObjectNode entry = header.putObject(tensor.getKey()).put("dtype", "F32");
            Arrays.stream(tensor.getValue().shape()).forEach(entry.putArray("shape")::add);
            entry.putArray("data_offsets").add(offset).add(end);
            offset = end;
        }
        byte[] json = header.toString().getBytes(UTF_8);
        byte[] alignment = " ".repeat(-json.length & 7).getBytes(UTF_8);
        try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file))) {
            out.write(ByteBuffer.allocate(Long.BYTES)
                    .order(ByteOrder.LITTLE_ENDIAN)
                    .putLong((long) json.length + alignment.length)
                    .array());
            out.write(json);
            out.write(alignment);
            for (Floats tensor : tensors.values()) {
                for (float[] piece : tensor.pieces()) {
                    out.write(Vectors.toFloat32(piece).array());
                }
            }
        }
    }

    private static ByteBuffer readFully(FileChannel channel, long position, ByteBuffer buffer) throws IOException {
        while (buffer.hasRemaining()) {
            if (channel.read(buffer, position + buffer.position()) < 0) {
                throw new EOFException("it is cut short");
            }
        }
        return buffer.flip();
    }
}

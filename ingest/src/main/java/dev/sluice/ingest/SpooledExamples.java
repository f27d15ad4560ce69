package dev.sluice.ingest;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.sluice.state.Example;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Spool;
import dev.sluice.state.storage.Wire;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Keeps examples on disk. A file's layout can be longer than its rows, so each row has only its number. */
public final class SpooledExamples {
    private final List<String> layouts = new ArrayList<>();

    private SpooledExamples() {}

    public static Spool<Example> empty() {
        SpooledExamples codec = new SpooledExamples();
        return new Spool<>(codec::encode, codec::decode);
    }

    private byte[] encode(Example example) {
        if (layouts.isEmpty() || !layouts.get(layouts.size() - 1).equals(example.layout())) {
            layouts.add(example.layout());
        }
        return Wire.encode(withLayout(example, String.valueOf(layouts.size() - 1)))
                .toByteArray();
    }

    private Example decode(ByteBuffer bytes) {
        try {
            Example example = Wire.decode(Proto.Example.parseFrom(bytes));
            return withLayout(example, layouts.get(Integer.parseInt(example.layout())));
        } catch (InvalidProtocolBufferException e) {
            throw new IllegalStateException(e);
        }
    }

    private static Example withLayout(Example example, String layout) {
        return new Example(
                example.id(),
                example.messages(),
                example.tools(),
                example.row(),
                example.place(),
                layout,
                example.position());
    }
}

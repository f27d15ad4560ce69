package dev.sluice.service.explain;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.sluice.state.Json;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.RocksStore;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Supplier;

/** Records in RocksDB, as JSON. All are derived from one set of topics, and are thrown away for any other. */
final class IndexStore implements AutoCloseable {
    private static final String ORIGIN = "origin";
    private static final long WRITE_BUFFER_BYTES = 4L << 20;

    private final RocksStore store;

    IndexStore(Path folder, String origin) {
        store = open(folder, origin.getBytes(UTF_8));
    }

    private static RocksStore open(Path folder, byte[] origin) {
        RocksStore found = new RocksStore(folder, WRITE_BUFFER_BYTES);
        if (Arrays.equals(found.get(ORIGIN), origin)) {
            return found;
        }
        found.close();
        try {
            MoreFiles.deleteDirectoryContents(folder, RecursiveDeleteOption.ALLOW_INSECURE);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        RocksStore fresh = new RocksStore(folder, WRITE_BUFFER_BYTES);
        fresh.put(ORIGIN, origin);
        return fresh;
    }

    <T> Optional<T> get(String key, Class<T> type) {
        byte[] json = store.get(key);
        try {
            return json == null ? Optional.empty() : Optional.of(Json.MAPPER.readValue(json, type));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    void put(String key, Object value) {
        try {
            store.put(key, Json.MAPPER.writeValueAsBytes(value));
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Keeps an envelope under a key, the first time that it is asked for. */
    Envelope remember(String key, Supplier<Envelope> fetch) {
        byte[] kept = store.get(key);
        if (kept != null) {
            return Wire.open(kept);
        }
        Envelope envelope = fetch.get();
        store.put(key, envelope.toByteArray());
        return envelope;
    }

    @Override
    public void close() {
        store.close();
    }
}

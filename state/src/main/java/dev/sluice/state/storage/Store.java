package dev.sluice.state.storage;

import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Keys and values that outlive the process: a RocksDB folder, or a store that Kafka Streams keeps. */
public interface Store {
    byte @Nullable [] get(String key);

    void put(String key, byte[] value);

    static Store of(Function<String, byte @Nullable []> get, BiConsumer<String, byte[]> put) {
        return new Store() {
            @Override
            public byte @Nullable [] get(String key) {
                return get.apply(key);
            }

            @Override
            public void put(String key, byte[] value) {
                put.accept(key, value);
            }
        };
    }
}

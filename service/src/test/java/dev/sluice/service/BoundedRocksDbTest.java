package dev.sluice.service;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.primitives.Ints;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

class BoundedRocksDbTest {
    private static final String CACHE_USAGE = "rocksdb.block-cache-usage";

    private static Options options() {
        BoundedRocksDb setter = new BoundedRocksDb();
        Options options = new Options().setCreateIfMissing(true).setTableFormatConfig(new BlockBasedTableConfig());
        setter.setConfig("store", options, Map.of());
        return options;
    }

    @Test
    void oneStoresWritesCountAgainstTheCacheThatAnotherUses(@TempDir Path folder) throws RocksDBException {
        try (Options first = options();
                Options second = options();
                RocksDB busy = RocksDB.open(first, folder.resolve("busy").toString());
                RocksDB idle = RocksDB.open(second, folder.resolve("idle").toString())) {
            long before = idle.getLongProperty(CACHE_USAGE);

            for (int key = 0; key < 1000; key++) {
                busy.put(Ints.toByteArray(key), new byte[1000]);
            }

            assertThat(idle.getLongProperty(CACHE_USAGE) - before).isGreaterThan(500_000);
            assertThat(idle.getLongProperty("rocksdb.block-cache-capacity")).isEqualTo(32 << 20);
        }
    }
}

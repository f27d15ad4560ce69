package dev.sluice.state.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.CompressionType;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;

/** A RocksDB folder. A write survives the death of the process; one process has it open at a time. */
public final class RocksStore implements Store, AutoCloseable {
    private static final long WRITE_BUFFER_BYTES = 16L << 20;

    private final Path folder;
    private final LRUCache cache;
    private final Options options;
    private final RocksDB db;

    public RocksStore(Path folder) {
        this(folder, WRITE_BUFFER_BYTES);
    }

    /** It holds up to two write buffers in memory, and twice one's size of what it has read. */
    public RocksStore(Path folder, long writeBufferBytes) {
        RocksDB.loadLibrary();
        this.folder = folder;
        cache = new LRUCache(2 * writeBufferBytes, 2);
        options = new Options()
                .setCreateIfMissing(true)
                .setWriteBufferSize(writeBufferBytes)
                .setTableFormatConfig(new BlockBasedTableConfig().setBlockCache(cache))
                .setCompressionType(CompressionType.NO_COMPRESSION) // Vectors do not compress.
                .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
                .setKeepLogFileNum(2);
        try {
            db = RocksDB.open(options, Files.createDirectories(folder).toString());
        } catch (RocksDBException | IOException e) {
            options.close();
            cache.close();
            boolean locked = String.valueOf(e.getMessage()).contains("LOCK");
            throw new InputException(
                    locked
                            ? folder + " is in use by another run of Sluice. Wait for it, or use another folder."
                            : "cannot open " + folder + ": " + e,
                    e);
        }
    }

    @Override
    public byte @Nullable [] get(String key) {
        try {
            return db.get(key.getBytes(UTF_8));
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    @Override
    public void put(String key, byte[] value) {
        try {
            db.put(key.getBytes(UTF_8), value);
        } catch (RocksDBException e) {
            throw failure(e);
        }
    }

    private UncheckedIOException failure(RocksDBException cause) {
        return new UncheckedIOException(new IOException(folder + ": " + cause.getMessage(), cause));
    }

    @Override
    public void close() {
        db.close();
        options.close();
        cache.close();
    }
}

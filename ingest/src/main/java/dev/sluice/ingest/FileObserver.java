package dev.sluice.ingest;

import java.io.InputStream;
import java.nio.file.Path;

/** Sees each file that is read, once folders, globs and addresses have been turned into files. */
public interface FileObserver {
    FileObserver NONE = (name, file, bytes) -> bytes;

    /** Returns the stream to read in place of {@code bytes}. {@code name} starts the places of the file's rows. */
    InputStream opened(String name, Path file, InputStream bytes);

    /** Sees each row before it is parsed. A table's row is an object of its cells. */
    default void row(String json) {}
}

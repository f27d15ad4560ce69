package dev.sluice.ingest;

import dev.sluice.ingest.io.Subset;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * A folder whose files are fetched only once they are chosen, such as a data set on a hub.
 *
 * @param address what its rows' places start with
 * @param inner the file, folder or glob that is wanted of it; empty for the whole
 * @param files the paths of all its files, in order
 * @param subsets those that its card declares; asked for only if {@code inner} is no file or glob
 */
public record RemoteFolder(
        String address,
        String inner,
        List<String> files,
        Function<String, Path> fetch,
        Supplier<List<Subset>> subsets) {}

package dev.sluice.ingest.io;

import java.util.List;
import java.util.Map;

/**
 * One of the {@code configs} in a data set's card.
 *
 * @param folder what its globs start from; empty for the root
 * @param splits each split's globs; none if it has every file in the folder, in the splits that their paths say
 */
public record Subset(String name, boolean isDefault, String folder, Map<String, List<String>> splits) {}

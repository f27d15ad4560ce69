package dev.sluice.app.options;

import dev.sluice.ingest.RemoteFolder;
import dev.sluice.scorer.hub.HubDataset;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Opens {@code hf://datasets/OWNER/NAME[@REVISION][/SUBSET, PATH or glob]}, where a file is expected. */
record HubAddresses(Map<String, String> environment, Progress progress)
        implements Function<String, Optional<RemoteFolder>> {
    /** As a path, the address has lost one slash, and may have been resolved against a folder. */
    private static final Pattern SCHEME = Pattern.compile("(?:^|/)hf:/+(.*)");

    /** As in huggingface_hub, only these two kinds of revision may hold a bare slash. */
    private static final Pattern ADDRESS =
            Pattern.compile("datasets/([^/@]+/[^/@]+)(?:@(refs/convert/\\w+|refs/pr/\\d+|[^/]+))?(?:/(.*))?");

    @Override
    public Optional<RemoteFolder> apply(String path) {
        Matcher scheme = SCHEME.matcher(path);
        if (!scheme.find()) {
            return Optional.empty();
        }
        Matcher address = ADDRESS.matcher(scheme.group(1));
        if (!address.matches()) {
            throw new InputException("hf://" + scheme.group(1)
                    + " names no data set. Write it as hf://datasets/OWNER/NAME[@REVISION][/PATH].");
        }
        String revision = address.group(2);
        HubDataset dataset = new HubDataset(
                address.group(1), revision == null ? null : revision.replaceAll("%2[Ff]", "/"), environment, progress);
        String root = "hf://datasets/" + address.group(1) + (revision == null ? "" : "@" + revision);
        List<String> files = dataset.files();
        return Optional.of(new RemoteFolder(
                root,
                Objects.requireNonNullElse(address.group(3), ""),
                files,
                dataset::fetch,
                new DatasetCard(root, dataset, files, progress)::subsets));
    }
}

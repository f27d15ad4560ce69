package dev.sluice.scorer.hub;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A data set on the hub, at one commit. Its files are kept in the cache that Hugging Face's own libraries use. */
public final class HubDataset {
    private static final int LISTING_VERSION = 1;

    private final String name;
    private final HubClient client;
    private final Progress progress;
    private final Snapshot snapshot;
    private boolean offline;

    /**
     * Asks the hub which commit the revision stands for now. With no network, it is the one that was last seen.
     *
     * @param name OWNER/NAME
     * @param revision a branch, tag or commit; null for {@code main}
     * @param environment where the HF_* variables are read
     */
    public HubDataset(String name, @Nullable String revision, Map<String, String> environment, Progress progress) {
        if (!HubSettings.isName(name)) {
            throw new InputException(name + " is not the name of a data set, which has the form OWNER/NAME.");
        }
        this.name = name;
        this.progress = progress;
        HubSettings settings = new HubSettings(environment);
        client = new HubClient(settings, progress);
        offline = settings.isOffline();
        Snapshot asked = new Snapshot(
                settings.cache().resolve("datasets--" + name.replace("/", "--")),
                "datasets/" + name,
                revision == null ? Snapshot.MAIN : revision);
        snapshot = offline || Snapshot.isCommit(asked.revision()) ? asked.asCached() : resolve(asked);
    }

    private Snapshot resolve(Snapshot asked) {
        String path = "api/datasets/" + name + "/revision/" + asked.segment();
        try {
            Optional<String> commit = client.pages(path).stream()
                    .map(info -> info.path("sha").asText())
                    .filter(Snapshot::isCommit)
                    .findFirst();
            return commit.isPresent() ? asked.pointAt(commit.get()) : asked;
        } catch (IOException e) {
            if (!Files.isDirectory(asked.asCached().folder())) {
                throw client.failure(path, e);
            }
            progress.remark("Cannot reach the hub (" + e + "). Reading " + name + " from the cache.");
            offline = true;
            return asked.asCached();
        }
    }

    /** The names of all its files, from the repository's root, in order. Downloads none of them. */
    public List<String> files() {
        Path listing = snapshot.repository().resolve("trees").resolve(snapshot.segment() + ".json");
        JsonNode stored = offline || Snapshot.isCommit(snapshot.revision()) ? stored(listing) : Json.object();
        if (stored.path("format_version").asInt() == LISTING_VERSION) {
            return names(stored);
        }
        if (offline) {
            return cachedFiles();
        }
        String path = "api/datasets/" + name + "/tree/" + snapshot.segment() + "?recursive=true&expand=false";
        try {
            JsonNode fresh = listing(client.pages(path));
            Snapshot.write(listing, fresh.toString());
            return names(fresh);
        } catch (IOException e) {
            throw client.failure(path, e);
        }
    }

    /** One of {@link #files}, downloaded unless it is cached. The path ends in the file's name. */
    public Path fetch(String file) {
        if (!Snapshot.isRelative(file)) {
            throw new InputException(file + " is not a path inside the data set " + name + ".");
        }
        if (offline) {
            return snapshot.cached(file).orElseThrow(() -> notCached(file + " of the data set " + name));
        }
        try {
            return snapshot.fetch(file, client)
                    .orElseThrow(() -> new InputException("the data set %s has no file %s at %s. Check the path."
                            .formatted(name, file, snapshot.revision())));
        } catch (IOException e) {
            throw client.failure(snapshot.addressOf(file), e);
        }
    }

    /** Whether {@link #fetch} can give one of {@link #files}: it is cached, or the hub may be asked. */
    public boolean canFetch(String file) {
        return !offline || snapshot.cached(file).isPresent();
    }

    /** The commit that is read, or the revision as it was given if the server names none. */
    public String revision() {
        return snapshot.revision();
    }

    /** In the form that huggingface_hub keeps in {@code trees}, so that each reads the other's. */
    private JsonNode listing(List<JsonNode> pages) {
        if (pages.isEmpty() || !pages.stream().allMatch(JsonNode::isArray)) {
            throw new InputException("the server lists no data set %s at %s. Check the name, and HF_ENDPOINT."
                    .formatted(name, snapshot.revision()));
        }
        ObjectNode listing = Json.object().put("format_version", LISTING_VERSION);
        ObjectNode files = listing.putObject("files");
        pages.stream()
                .flatMap(JsonNode::valueStream)
                .filter(entry -> entry.path("type").asText().equals("file"))
                .forEach(entry -> {
                    ObjectNode file = files.putObject(entry.path("path").asText())
                            .put("size", entry.path("size").asLong())
                            .put("blob_id", entry.path("oid").asText());
                    if (entry.hasNonNull("lfs")) {
                        file.put("lfs_sha256", entry.at("/lfs/oid").asText())
                                .put("lfs_size", entry.at("/lfs/size").asLong());
                    }
                    if (entry.hasNonNull("xetHash")) {
                        file.put("xet_hash", entry.path("xetHash").asText());
                    }
                });
        return listing;
    }

    private static JsonNode stored(Path listing) {
        try {
            return Json.MAPPER.readTree(listing.toFile());
        } catch (IOException e) {
            return Json.object();
        }
    }

    private static List<String> names(JsonNode listing) {
        return listing.path("files")
                .propertyStream()
                .map(Map.Entry::getKey)
                .sorted()
                .toList();
    }

    private List<String> cachedFiles() {
        Path folder = snapshot.folder();
        if (!Files.isDirectory(folder)) {
            throw notCached("the data set " + name + " at " + snapshot.revision());
        }
        progress.remark("The cache has no list of the files of " + name + ", so only the cached ones are read.");
        try (Stream<Path> files = Files.walk(folder)) {
            return files.filter(Files::isRegularFile)
                    .map(file -> folder.relativize(file).toString())
                    .sorted()
                    .toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static InputException notCached(String what) {
        return new InputException(
                "the cache lacks " + what + ". To download it, unset HF_HUB_OFFLINE and check the network.");
    }
}

package dev.sluice.scorer.hub;

import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A model on the hub. What is cached is not asked for again, so a branch stays at the commit that it first had. */
final class HubRepository implements ModelFiles {
    private final String name;
    private final Snapshot asked;
    private final HubClient client;
    private final boolean offline;
    private @Nullable Snapshot resolved;

    HubRepository(String name, String revision, Map<String, String> environment, Progress progress) {
        this.name = name;
        HubSettings settings = new HubSettings(environment);
        asked = new Snapshot(settings.cache().resolve("models--" + name.replace("/", "--")), name, revision);
        client = new HubClient(settings, progress);
        offline = settings.isOffline();
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public Optional<Path> find(String file) {
        try {
            return offline ? snapshot().cached(file) : snapshot().fetch(file, client);
        } catch (IOException e) {
            throw client.failure(known().addressOf(file), e);
        }
    }

    @Override
    public Path require(String file) {
        boolean isMain = asked.revision().equals(Snapshot.MAIN);
        if ((offline || !isMain) && find(file).isEmpty()) {
            String missing = file + " of " + name + (isMain ? "" : " at " + asked.revision());
            throw new InputException(
                    offline
                            ? "the cache lacks " + missing + ". Unset HF_HUB_OFFLINE to download it."
                            : "there is no " + missing + ". Check --model and --revision.");
        }
        return ModelFiles.super.require(file);
    }

    @Override
    public boolean isOnDisk(String file) {
        return known().cached(file).isPresent();
    }

    @Override
    public boolean has(String file) {
        try {
            return isOnDisk(file) || (!offline && snapshot().exists(file, client));
        } catch (IOException e) {
            throw client.failure(known().addressOf(file), e);
        }
    }

    @Override
    public boolean isSeen(String file) {
        try {
            return isOnDisk(file) || (!offline && snapshot().isSeen(file, client));
        } catch (IOException e) {
            throw client.failure(known().addressOf(file), e);
        }
    }

    @Override
    public boolean isUnknown(String file) {
        return offline && known().isUnknown(file);
    }

    @Override
    public Optional<Path> downloads() {
        return Optional.of(asked.repository());
    }

    @Override
    public Optional<String> commit() {
        return Optional.of(known().revision()).filter(Snapshot::isCommit);
    }

    @Override
    public long downloadedWeightBytes() {
        return known().bytesOf(".safetensors");
    }

    private synchronized Snapshot known() {
        return resolved == null ? asked.asCached() : resolved;
    }

    /** Settled once, so that all files are of one commit even if another program moves the branch in the cache. */
    private synchronized Snapshot snapshot() throws IOException {
        if (resolved == null) {
            Snapshot known = known();
            Optional<String> commit =
                    offline || Snapshot.isCommit(known.revision()) || Files.isDirectory(known.folder())
                            ? Optional.empty()
                            : client.head(asked.addressOf("config.json")).commit();
            resolved = commit.isPresent() ? asked.pointAt(commit.get()) : known;
        }
        return resolved;
    }
}

package dev.sluice.scorer.hub;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.Optional;

/** A model on the hub, kept in the cache that Hugging Face's own libraries use. What is cached is not asked for again. */
final class HubRepository implements ModelFiles {
    /** The snapshot's name when the server names no commit. */
    private static final String MAIN = "main";

    private final String name;
    private final Path folder;
    private final Download download;
    private final boolean offline;

    HubRepository(String name, Map<String, String> environment, Progress progress) {
        this.name = name;
        HubSettings settings = new HubSettings(environment);
        folder = settings.cache().resolve("models--" + name.replace("/", "--"));
        download = new Download(settings, progress);
        offline = settings.isOffline();
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public Optional<Path> find(String file) {
        try {
            String revision = revision();
            Path cached = folder.resolve("snapshots").resolve(revision).resolve(file);
            Path absent = folder.resolve(".no_exist").resolve(revision).resolve(file);
            if (!Files.exists(cached) && !Files.exists(absent) && !offline) {
                fetch(revision, file, cached, absent);
            }
            return Optional.of(cached).filter(Files::exists);
        } catch (IOException e) {
            throw new UncheckedIOException(
                    "cannot download %s (%s). Check the network, HTTPS_PROXY and HF_ENDPOINT, or set HF_HUB_OFFLINE=1 to use the cache alone."
                            .formatted(download.address(path(MAIN, file)), e),
                    e);
        }
    }

    @Override
    public Path require(String file) {
        if (offline && find(file).isEmpty()) {
            throw new InputException(
                    "the cache lacks " + file + " of " + name + ". Unset HF_HUB_OFFLINE to download it.");
        }
        return ModelFiles.super.require(file);
    }

    @Override
    public boolean isOnDisk(String file) {
        String revision = text(folder.resolve("refs").resolve(MAIN)).orElse(MAIN);
        return Files.exists(folder.resolve("snapshots").resolve(revision).resolve(file));
    }

    @Override
    public Optional<Path> downloads() {
        return Optional.of(folder);
    }

    private String revision() throws IOException {
        Path ref = folder.resolve("refs").resolve(MAIN);
        Optional<String> known = text(ref);
        if (known.isPresent()
                || offline
                || Files.isDirectory(folder.resolve("snapshots").resolve(MAIN))) {
            return known.orElse(MAIN);
        }
        Optional<String> commit = download.commit(path(MAIN, "config.json"));
        if (commit.isPresent()) {
            Files.writeString(withParent(ref), commit.get());
        }
        return commit.orElse(MAIN);
    }

    // The lock keeps other processes out. Within one process a second lock would throw, so threads take turns.
    private void fetch(String revision, String file, Path cached, Path absent) throws IOException {
        Path partial = withParent(folder.resolve("blobs").resolve(revision + "-" + file + ".incomplete"));
        synchronized (HubRepository.class) {
            try (FileChannel lock = FileChannel.open(
                    folder.resolve("blobs/sluice.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
                lock.lock();
                if (Files.exists(cached)) {
                    return;
                }
                if (download.fetch(path(revision, file), partial)) {
                    Files.move(partial, withParent(cached), StandardCopyOption.ATOMIC_MOVE);
                } else if (Files.isDirectory(requireNonNull(cached.getParent()))) {
                    Files.write(withParent(absent), new byte[0]);
                }
            }
        }
    }

    private String path(String revision, String file) {
        return name + "/resolve/" + revision + "/" + file;
    }

    private static Path withParent(Path file) throws IOException {
        Files.createDirectories(requireNonNull(file.getParent()));
        return file;
    }

    static Optional<String> text(Path file) {
        try {
            return Optional.of(Files.readString(file).strip()).filter(text -> !text.isEmpty());
        } catch (IOException e) {
            return Optional.empty();
        }
    }
}

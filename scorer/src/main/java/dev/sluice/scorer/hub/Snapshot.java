package dev.sluice.scorer.hub;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.net.PercentEscaper;
import dev.sluice.state.InputException;
import java.io.File;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Optional;

/**
 * A repository's files at one commit, in the cache that Hugging Face's own libraries use.
 *
 * @param repository its folder in the cache
 * @param address its path on the endpoint
 * @param revision a commit, or what the user asked for if the server names none
 */
record Snapshot(Path repository, String address, String revision) {
    static final String MAIN = "main";

    private static final PercentEscaper SEGMENT = new PercentEscaper("-._~", false);
    private static final PercentEscaper PATH = new PercentEscaper("-._~/", false);
    private static final String INCOMPLETE = ".incomplete";

    Snapshot {
        if (!isRelative(revision)) {
            throw new InputException("'" + revision + "' is not a revision. Give a branch, a tag or a commit.");
        }
    }

    static boolean isCommit(String revision) {
        return revision.matches("[0-9a-f]{40}");
    }

    /** Whether a name stays inside the folder that it is resolved against. */
    static boolean isRelative(String name) {
        return Splitter.on('/').splitToStream(name).noneMatch(part -> part.matches("(?s)\\.{0,2}|.*[\\\\\\x00].*"));
    }

    /** The commit that this branch or tag stood for when it was last asked about, or else this. */
    Snapshot asCached() {
        return HubSettings.text(ref()).filter(Snapshot::isCommit).map(this::at).orElse(this);
    }

    /** Records that this branch or tag stands for the commit. */
    Snapshot pointAt(String commit) throws IOException {
        if (!asCached().revision.equals(commit)) {
            write(ref(), commit);
        }
        return at(commit);
    }

    private Snapshot at(String commit) {
        return new Snapshot(repository, address, commit);
    }

    private Path ref() {
        return repository.resolve("refs").resolve(revision);
    }

    /** The revision as one segment of an address or a path. */
    String segment() {
        return SEGMENT.escape(revision);
    }

    Path folder() {
        return repository.resolve("snapshots").resolve(segment());
    }

    String addressOf(String file) {
        return address + "/resolve/" + segment() + "/" + PATH.escape(file);
    }

    Optional<Path> cached(String file) {
        return Optional.of(folder().resolve(file)).filter(Files::exists);
    }

    /** The file, or nothing if the repository has none. */
    Optional<Path> fetch(String file, HubClient client) throws IOException {
        if (cached(file).isEmpty() && !isAbsent(file, client)) {
            // Before the lock, which a cache that is only for reading would refuse.
            HubAnswer head = client.head(addressOf(file));
            if (isFound(file, head)) {
                downloadInTurn(file, head, client);
            }
        }
        return cached(file);
    }

    /** Whether the repository has the file, which is not downloaded. */
    boolean exists(String file, HubClient client) throws IOException {
        return !isAbsent(file, client) && isFound(file, client.exists(addressOf(file)));
    }

    /** The same, but asks once and briefly, and takes no answer for a no. */
    boolean isSeen(String file, HubClient client) throws IOException {
        if (new Absences(repository).isCertain(entry(file))) {
            return false;
        }
        Optional<HubAnswer> answer = client.probe(addressOf(file));
        return answer.isPresent() && isFound(file, answer.get()) && answer.get().status() < 400;
    }

    /** Whether the cache has neither the file nor a note that there is none. */
    boolean isUnknown(String file) {
        Absences absences = new Absences(repository);
        return cached(file).isEmpty() && !absences.isCertain(entry(file)) && !absences.isSuspected(entry(file));
    }

    /** A suspicion holds while the server is down, so that a model in the cache needs no network. */
    private boolean isAbsent(String file, HubClient client) throws IOException {
        return !isUnknown(file) && !isSeen(file, client);
    }

    /** A misspelt name has no files either, so a suspicion is noted only of a repository that is known to be there. */
    private boolean isFound(String file, HubAnswer answer) throws IOException {
        if (answer.status() == 404 && (answer.rulesOut(revision) || Files.isDirectory(folder()))) {
            new Absences(repository).add(entry(file), answer.rulesOut(revision));
        }
        return answer.status() != 404;
    }

    private String entry(String file) {
        return segment() + "/" + file;
    }

    // The lock keeps other processes out. Within one process a second lock would throw, so threads take turns.
    private void downloadInTurn(String file, HubAnswer head, HubClient client) throws IOException {
        synchronized (Snapshot.class) {
            try (FileChannel lock = FileChannel.open(
                    withParent(repository.resolve(".sluice/lock")),
                    StandardOpenOption.CREATE,
                    StandardOpenOption.WRITE)) {
                lock.lock();
                if (cached(file).isEmpty()) {
                    download(file, head, client);
                }
            }
        }
    }

    private void download(String file, HubAnswer head, HubClient client) throws IOException {
        Path target = folder().resolve(file);
        Optional<Checksum> content = head.checksum();
        if (content.isPresent() && blobs().has(content.get(), file)) {
            blobs().link(target, content.get());
            return;
        }
        PartialFile partial =
                new PartialFile(file, withParent(blobs().folder().resolve(segment() + "-" + file + INCOMPLETE)));
        HubAnswer body = client.fetch(addressOf(file), content, partial);
        if (!isFound(file, body)) {
            return;
        }
        content = body.checksum();
        if (content.isPresent()) {
            partial.moveTo(blobs().of(content.get()));
            blobs().link(target, content.get());
        } else {
            partial.moveTo(withParent(target));
        }
    }

    /** The bytes on disk, whole or in part, of the top-level files with that ending. */
    long bytesOf(String ending) {
        return bytes(folder(), "", ending) + bytes(blobs().folder(), segment() + "-", ending + INCOMPLETE);
    }

    private static long bytes(Path folder, String start, String end) {
        File[] files = folder.toFile().listFiles((parent, name) -> name.startsWith(start) && name.endsWith(end));
        return files == null ? 0 : Arrays.stream(files).mapToLong(File::length).sum();
    }

    private Blobs blobs() {
        return new Blobs(repository);
    }

    /** Another process never sees the file half written. */
    static void write(Path file, String text) throws IOException {
        Path draft = withParent(file)
                .resolveSibling("." + ProcessHandle.current().pid() + "-" + System.nanoTime() + INCOMPLETE);
        Files.move(Files.writeString(draft, text), file, StandardCopyOption.ATOMIC_MOVE);
    }

    static Path withParent(Path file) throws IOException {
        Files.createDirectories(requireNonNull(file.getParent()));
        return file;
    }
}

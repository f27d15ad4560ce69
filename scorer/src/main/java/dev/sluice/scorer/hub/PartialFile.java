package dev.sluice.scorer.hub;

import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** A download in progress. Its validator lies beside it, so that a later process resumes it only if it is unchanged. */
final class PartialFile {
    private static final int QUIET_BYTES = 4 << 20;

    private final String name;
    private final Path file;
    private final Path validator;
    private boolean wasDamaged;
    private long furthest;

    PartialFile(String name, Path file) {
        this.name = name;
        this.file = file;
        validator = file.resolveSibling(file.getFileName() + ".etag");
        furthest = size();
    }

    /** Whether it has grown past every earlier try. A server that starts over and stops at the same byte gains nothing. */
    boolean hasAdvanced() {
        long before = furthest;
        furthest = Math.max(furthest, size());
        return furthest > before;
    }

    Map<String, String> resumeHeaders() {
        Map<String, String> headers = new HashMap<>();
        if (size() > 0) {
            headers.put("Range", "bytes=" + size() + "-");
            HubSettings.text(validator).ifPresent(tag -> headers.put("If-Range", tag));
        }
        return headers;
    }

    /** Saves the body, which is the rest of the file or all of it, and checks the whole. */
    void complete(HttpURLConnection response, Optional<Checksum> checksum, Progress progress) throws IOException {
        if (response.getResponseCode() != 206) {
            discard();
            Files.writeString(validator, validatorOf(response));
        } else if (!continues(response)) {
            discard();
            throw new IOException("the server sent a part that does not continue the download");
        }
        append(response, progress);
        // An empty answer is a fault far more often than a file, and the cache would keep it for good.
        if (size() == 0 && !(checksum.isPresent() && checksum.get().matches(file))) {
            throw new IOException("the server's answer was empty");
        }
        if (checksum.isPresent() && !checksum.get().matches(file)) {
            discard();
            String problem =
                    name + " does not match the checksum " + checksum.get().hex() + " that the server gave";
            if (wasDamaged) {
                throw new InputException(problem
                        + ", in two downloads, so it was not kept. Check the proxy or the mirror in HF_ENDPOINT.");
            }
            wasDamaged = true;
            furthest = 0;
            throw new IOException(problem);
        }
    }

    /** The ETag or date by which a download can resume. If-Range takes no weak ETag. */
    private static String validatorOf(HttpURLConnection response) {
        return Optional.ofNullable(response.getHeaderField("ETag"))
                .filter(tag -> !tag.startsWith("W/"))
                .or(() -> Optional.ofNullable(response.getHeaderField("Last-Modified")))
                .orElse("");
    }

    /** A server may ignore If-Range, and send a part of a changed file. */
    private boolean continues(HttpURLConnection response) {
        String range = response.getHeaderField("Content-Range");
        String now = validatorOf(response);
        return (range == null || range.startsWith("bytes " + size() + "-"))
                && (now.isEmpty() || HubSettings.text(validator).orElse(now).equals(now));
    }

    private void append(HttpURLConnection response, Progress progress) throws IOException {
        long length = response.getContentLengthLong();
        long done = size();
        long total = done + length;
        String task = "Downloading " + name + " (MB)";
        try (InputStream in = response.getInputStream();
                OutputStream out = Files.newOutputStream(file, StandardOpenOption.CREATE, StandardOpenOption.APPEND)) {
            byte[] buffer = new byte[1 << 16];
            for (int read = in.read(buffer); read != -1; read = in.read(buffer)) {
                out.write(buffer, 0, read);
                done += read;
                if (length > QUIET_BYTES) {
                    progress.report(task, done >> 20, total >> 20);
                }
            }
        }
        if (length >= 0 && done != total) {
            throw new IOException("the connection closed after " + done + " of " + total + " bytes");
        }
    }

    void moveTo(Path target) throws IOException {
        Files.move(file, target, StandardCopyOption.ATOMIC_MOVE);
        discard();
    }

    void discard() throws IOException {
        Files.deleteIfExists(file);
        Files.deleteIfExists(validator);
    }

    private long size() {
        return file.toFile().length();
    }
}

package dev.sluice.scorer.hub;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Optional;

/** Fetches files from a Hugging Face endpoint. */
final class Download {
    private static final int ATTEMPTS = 4;
    private static final int MOST_REDIRECTS = 8;
    private static final int TIMEOUT_MILLIS = 120_000;
    private static final int QUIET_BYTES = 4 << 20;

    private final URI endpoint;
    private final String token;
    private final Progress progress;

    Download(URI endpoint, String token, Progress progress) {
        this.endpoint = endpoint;
        this.token = token;
        this.progress = progress;
    }

    /** The commit that a file's address stands for, if the server says. */
    Optional<String> commit(String path) throws IOException {
        URI uri = address(path);
        for (int hop = 0; hop < MOST_REDIRECTS; hop++) {
            HttpURLConnection response = request(uri, "HEAD", 0);
            String commit = response.getHeaderField("X-Repo-Commit");
            if (commit != null || !isRedirect(response)) {
                return Optional.ofNullable(commit).filter(hash -> hash.matches("[0-9a-f]{40}"));
            }
            uri = uri.resolve(response.getHeaderField("Location"));
        }
        return Optional.empty();
    }

    /**
     * Completes {@code partial}, going on from what it holds.
     *
     * @return false if the server has no such file
     */
    boolean fetch(String path, Path partial) throws IOException {
        for (int attempt = 1; ; attempt++) {
            try {
                return fetchOnce(path, partial);
            } catch (IOException e) {
                if (attempt == ATTEMPTS) {
                    throw e;
                }
                Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(250L << attempt));
            }
        }
    }

    private boolean fetchOnce(String path, Path partial) throws IOException {
        long have = Files.exists(partial) ? Files.size(partial) : 0;
        HttpURLConnection response = follow(address(path), have);
        switch (response.getResponseCode()) {
            case 200 -> save(response, partial, 0, path);
            case 206 -> save(response, partial, have, path);
            case 404 -> {
                return false;
            }
            case 401, 403 ->
                throw new InputException(address(path) + " is private, gated or misspelt. Check the name;"
                        + " for a gated model, accept its terms on its page and set HF_TOKEN.");
            case 416 -> {
                Files.delete(partial);
                throw new IOException("the partial download does not fit the file");
            }
            default -> throw new IOException("the server answered " + response.getResponseCode());
        }
        return true;
    }

    private void save(HttpURLConnection response, Path partial, long from, String path) throws IOException {
        long length = response.getContentLengthLong();
        String task = "Downloading " + path.substring(path.lastIndexOf('/') + 1) + " (MB)";
        long done = from;
        try (InputStream in = response.getInputStream();
                OutputStream out = Files.newOutputStream(
                        partial,
                        StandardOpenOption.CREATE,
                        from > 0 ? StandardOpenOption.APPEND : StandardOpenOption.TRUNCATE_EXISTING)) {
            byte[] buffer = new byte[1 << 16];
            for (int read = in.read(buffer); read != -1; read = in.read(buffer)) {
                out.write(buffer, 0, read);
                done += read;
                if (length > QUIET_BYTES) {
                    progress.report(task, done >> 20, (from + length) >> 20);
                }
            }
        }
        if (length >= 0 && done != from + length) {
            throw new IOException("the connection closed after " + done + " of " + (from + length) + " bytes");
        }
    }

    private HttpURLConnection follow(URI first, long from) throws IOException {
        URI uri = first;
        for (int hop = 0; hop < MOST_REDIRECTS; hop++) {
            HttpURLConnection response = request(uri, "GET", from);
            if (!isRedirect(response)) {
                return response;
            }
            uri = uri.resolve(response.getHeaderField("Location"));
            response.disconnect();
        }
        throw new IOException("too many redirects");
    }

    // Unlike HttpClient, this class times out when a body stalls.
    private HttpURLConnection request(URI uri, String method, long from) throws IOException {
        HttpURLConnection connection = (HttpURLConnection) uri.toURL().openConnection();
        connection.setRequestMethod(method);
        connection.setInstanceFollowRedirects(false);
        connection.setConnectTimeout(TIMEOUT_MILLIS);
        connection.setReadTimeout(TIMEOUT_MILLIS);
        connection.setRequestProperty("User-Agent", "sluice");
        connection.setRequestProperty("Accept", "*/*");
        if (from > 0) {
            connection.setRequestProperty("Range", "bytes=" + from + "-");
        }
        // Weights are served from other hosts, which must not see the token.
        if (!token.isEmpty()
                && uri.getScheme().equals(endpoint.getScheme())
                && uri.getAuthority().equals(endpoint.getAuthority())) {
            connection.setRequestProperty("Authorization", "Bearer " + token);
        }
        return connection;
    }

    private static boolean isRedirect(HttpURLConnection response) throws IOException {
        return response.getResponseCode() / 100 == 3 && response.getHeaderField("Location") != null;
    }

    URI address(String path) {
        return URI.create(endpoint + "/" + path);
    }
}

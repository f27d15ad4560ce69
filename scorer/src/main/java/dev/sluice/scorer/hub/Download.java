package dev.sluice.scorer.hub;

import com.google.common.primitives.Ints;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Fetches files from a Hugging Face endpoint. */
final class Download {
    private static final int ATTEMPTS = 4;
    private static final int MOST_REDIRECTS = 8;
    private static final int TIMEOUT_MILLIS = 120_000;
    private static final int QUIET_BYTES = 4 << 20;

    private static final int LONGEST_WAIT_SECONDS = 300;
    private static final Pattern RESET = Pattern.compile(";\\s*t\\s*=\\s*(\\d{1,9})");

    private final HubSettings settings;
    private final URI endpoint;
    private final String token;
    private final Progress progress;

    Download(HubSettings settings, Progress progress) {
        this.settings = settings;
        endpoint = settings.endpoint();
        token = settings.token();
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
                // The hub says that of a model too, to a user whose token may not see it.
                if ("RepoNotFound".equals(response.getHeaderField("X-Error-Code"))) {
                    throw refused(path);
                }
                return false;
            }
            case 401, 403 -> throw refused(path);
            case 429 -> {
                waitOut(response);
                throw new IOException("the server limits requests; setting HF_TOKEN raises the limit");
            }
            case 416 -> {
                Files.delete(partial);
                throw new IOException("the partial download does not fit the file");
            }
            default -> throw new IOException("the server answered " + response.getResponseCode());
        }
        return true;
    }

    private InputException refused(String path) {
        return new InputException(address(path)
                + " is private, gated or misspelt. Check the name; for a gated model, accept its terms on its page and "
                + (token.isEmpty()
                        ? "set HF_TOKEN."
                        : "check that the token in HF_TOKEN, or from your login, is still valid."));
    }

    /** The hub says when its limit ends in RateLimit, and a mirror may in Retry-After. */
    private void waitOut(HttpURLConnection response) {
        Matcher reset = RESET.matcher(String.valueOf(response.getHeaderField("RateLimit")));
        int asked = reset.find() ? Integer.parseInt(reset.group(1)) : response.getHeaderFieldInt("Retry-After", 0);
        int seconds = Ints.constrainToRange(asked, 0, LONGEST_WAIT_SECONDS);
        progress.remark(endpoint.getHost() + " limits requests. Waiting " + seconds + " s.");
        Uninterruptibles.sleepUninterruptibly(Duration.ofSeconds(seconds));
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
        // No file of a model is empty, and the cache would keep this one for good.
        if (done == 0) {
            throw new IOException("the server's answer was empty");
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
        Optional<Proxy> proxy = settings.proxy(uri);
        HttpURLConnection connection = (HttpURLConnection)
                (proxy.isPresent()
                        ? uri.toURL().openConnection(proxy.get())
                        : uri.toURL().openConnection());
        connection.setRequestMethod(method);
        connection.setInstanceFollowRedirects(false);
        connection.setConnectTimeout(TIMEOUT_MILLIS);
        connection.setReadTimeout(TIMEOUT_MILLIS);
        connection.setRequestProperty("User-Agent", "sluice");
        connection.setRequestProperty("Accept", "*/*");
        connection.setRequestProperty("Accept-Encoding", "identity");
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

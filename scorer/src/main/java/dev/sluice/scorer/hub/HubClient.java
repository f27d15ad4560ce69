package dev.sluice.scorer.hub;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.primitives.Ints;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Requests to a Hugging Face endpoint, with its redirects, limits and refusals. */
final class HubClient {
    private static final int ATTEMPTS = 4;
    private static final int MOST_REDIRECTS = 8;
    private static final int TIMEOUT_MILLIS = 120_000;

    private static final Set<Integer> TRANSIENT = Set.of(429, 500, 502, 503, 504);
    private static final int LONGEST_WAIT_SECONDS = 300;
    private static final Pattern RESET = Pattern.compile(";\\s*t\\s*=\\s*(\\d{1,9})");
    private static final Pattern NEXT_PAGE = Pattern.compile("<([^>]*)>[^<]*\\brel=\"?next\\b");

    private final HubSettings settings;
    private final URI endpoint;
    private final String token;
    private final Progress progress;

    HubClient(HubSettings settings, Progress progress) {
        this.settings = settings;
        endpoint = settings.endpoint();
        token = settings.token();
        this.progress = progress;
    }

    /** The commit that a file's address stands for, if the server says. */
    Optional<String> commit(String path) throws IOException {
        return retry(() -> commit(address(path)));
    }

    private Optional<String> commit(URI first) throws IOException {
        URI uri = first;
        for (int hop = 0; hop < MOST_REDIRECTS; hop++) {
            HttpURLConnection response = request(uri, "HEAD", Map.of());
            if (TRANSIENT.contains(response.getResponseCode())) {
                // It throws. To go on with no commit would leave the cache unpinned for good.
                var unused = isFound(response, uri);
            }
            String commit = response.getHeaderField("X-Repo-Commit");
            if (commit != null || !isRedirect(response)) {
                return Optional.ofNullable(commit).filter(Snapshot::isCommit);
            }
            uri = uri.resolve(response.getHeaderField("Location"));
        }
        return Optional.empty();
    }

    boolean exists(String path) throws IOException {
        return retry(() -> isFound(follow(address(path), "HEAD", Map.of(), hop -> {}), address(path)));
    }

    /** Every page of an answer of the API; none if the server has no such thing. */
    List<JsonNode> pages(String path) throws IOException {
        List<JsonNode> pages = new ArrayList<>();
        Set<URI> seen = new HashSet<>();
        Optional<URI> next = Optional.of(address(path));
        while (next.isPresent()) {
            URI uri = next.get();
            if (!seen.add(uri)) {
                throw new IOException("the server's pages go round in a circle");
            }
            next = retry(() -> readPage(uri, pages));
        }
        return pages;
    }

    private Optional<URI> readPage(URI uri, List<JsonNode> pages) throws IOException {
        HttpURLConnection response = follow(uri, "GET", Map.of(), hop -> {});
        if (!isFound(response, uri)) {
            if (!pages.isEmpty()) {
                throw new IOException("a page of the answer is missing");
            }
            return Optional.empty();
        }
        try (InputStream in = response.getInputStream()) {
            pages.add(Json.MAPPER.readTree(in));
        }
        Matcher link = NEXT_PAGE.matcher(String.valueOf(response.getHeaderField("Link")));
        return link.find() ? Optional.of(uri.resolve(link.group(1))) : Optional.empty();
    }

    /**
     * Completes {@code partial}, going on from what it holds.
     *
     * @return false if the server has no such file
     */
    boolean fetch(String path, PartialFile partial) throws IOException {
        return retry(() -> {
            List<Checksum> checksums = new ArrayList<>();
            Consumer<HttpURLConnection> collect = hop -> Checksum.of(hop).ifPresent(checksums::add);
            HttpURLConnection response = follow(address(path), "GET", partial.resumeHeaders(), collect);
            if (response.getResponseCode() == 416) {
                partial.discard();
                throw new IOException("the partial download does not fit the file");
            }
            if (!isFound(response, address(path))) {
                return false;
            }
            if (checksums.isEmpty()) {
                // Some mirrors give it only for HEAD, which is how Hugging Face's own client asks.
                follow(address(path), "HEAD", Map.of(), collect);
            }
            partial.complete(response, checksums.stream().findFirst(), progress);
            return true;
        });
    }

    private interface Attempt<T> {
        T run() throws IOException;
    }

    private static <T> T retry(Attempt<T> work) throws IOException {
        for (int attempt = 1; ; attempt++) {
            try {
                return work.run();
            } catch (IOException e) {
                if (attempt == ATTEMPTS) {
                    throw e;
                }
                Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(250L << attempt));
            }
        }
    }

    private boolean isFound(HttpURLConnection response, URI uri) throws IOException {
        return switch (response.getResponseCode()) {
            case 200, 206 -> true;
            case 404 ->
                switch (String.valueOf(response.getHeaderField("X-Error-Code"))) {
                    // The hub says so too to a user whose token may not see the repository.
                    case "RepoNotFound" -> throw refused(uri);
                    case "RevisionNotFound" ->
                        throw new InputException(
                                uri + " names a revision that does not exist. Give a branch, a tag or a commit.");
                    default -> false;
                };
            case 401, 403 -> throw refused(uri);
            case 429 -> {
                waitOut(response);
                throw new IOException("the server limits requests; setting HF_TOKEN raises the limit");
            }
            default -> throw new IOException("the server answered " + response.getResponseCode());
        };
    }

    private InputException refused(URI uri) {
        return new InputException(uri
                + " is private, gated or misspelt. Check the name; if it is gated, accept its terms on its page and "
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

    private HttpURLConnection follow(
            URI first, String method, Map<String, String> headers, Consumer<HttpURLConnection> hops)
            throws IOException {
        URI uri = first;
        for (int hop = 0; hop < MOST_REDIRECTS; hop++) {
            HttpURLConnection response = request(uri, method, headers);
            boolean last = !isRedirect(response);
            hops.accept(response);
            if (last) {
                return response;
            }
            uri = uri.resolve(response.getHeaderField("Location"));
            response.disconnect();
        }
        throw new IOException("too many redirects");
    }

    // Unlike HttpClient, this class times out when a body stalls.
    private HttpURLConnection request(URI uri, String method, Map<String, String> headers) throws IOException {
        if (uri.getHost() == null || !String.valueOf(uri.getScheme()).matches("https?")) {
            throw new IOException("the server points to " + uri + ", which is not a web address");
        }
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
        headers.forEach(connection::setRequestProperty);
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

    UncheckedIOException failure(String path, IOException cause) {
        return new UncheckedIOException(
                "cannot download %s (%s). Check the network, HTTPS_PROXY and HF_ENDPOINT, or set HF_HUB_OFFLINE=1 to use the cache alone."
                        .formatted(address(path), cause),
                cause);
    }

    private URI address(String path) {
        return URI.create(endpoint + "/" + path);
    }
}

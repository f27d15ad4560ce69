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
import java.util.function.BooleanSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Requests to a Hugging Face endpoint, with its redirects, limits and refusals. */
final class HubClient {
    private static final int ATTEMPTS = 4;
    private static final int MOST_REDIRECTS = 8;
    private static final int TIMEOUT_MILLIS = 120_000;
    private static final int SHORT_TIMEOUT_MILLIS = 10_000;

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

    /** What the server says of a file, without its content. It is 404 if there is none, and any refusal throws. */
    HubAnswer exists(String path) throws IOException {
        return retry(() -> check(follow(address(path), "HEAD", Map.of(), TIMEOUT_MILLIS)));
    }

    /**
     * The same, before a download. Some servers refuse HEAD, so a refusal is left for GET to meet. A passing fault throws,
     * since to go on with no commit would leave the cache unpinned for good.
     */
    HubAnswer head(String path) throws IOException {
        return retry(() -> {
            HubAnswer answer = follow(address(path), "HEAD", Map.of(), TIMEOUT_MILLIS);
            return answer.status() == 404 || TRANSIENT.contains(answer.status()) ? check(answer) : answer;
        });
    }

    /** Asks once, and briefly. Empty if the server cannot be reached. */
    Optional<HubAnswer> probe(String path) {
        try {
            return Optional.of(follow(address(path), "HEAD", Map.of(), SHORT_TIMEOUT_MILLIS));
        } catch (IOException e) {
            return Optional.empty();
        }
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
        HttpURLConnection response =
                check(follow(uri, "GET", Map.of(), TIMEOUT_MILLIS)).response();
        if (response.getResponseCode() == 404) {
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
     * Completes {@code partial}, going on from what it holds, unless the answer is 404.
     *
     * @param expected what HEAD gave. Some mirrors give a checksum only then, which is how Hugging Face's own client asks
     */
    HubAnswer fetch(String path, Optional<Checksum> expected, PartialFile partial) throws IOException {
        return retry(partial::hasAdvanced, () -> {
            HubAnswer answer = follow(address(path), "GET", partial.resumeHeaders(), TIMEOUT_MILLIS)
                    .expecting(expected);
            if (answer.status() == 416) {
                partial.discard();
                throw new IOException("the partial download does not fit the file");
            }
            if (check(answer).status() != 404) {
                if (answer.checksum().isEmpty()
                        && String.valueOf(answer.response().getContentType()).startsWith("text/html")) {
                    throw new IOException(
                            "the answer was a web page, such as one on which a proxy asks you to sign in");
                }
                partial.complete(answer.response(), answer.checksum(), progress);
            } else if (expected.isPresent()) {
                throw new IOException("the server lists the file, but answered 404 for its content");
            }
            return answer;
        });
    }

    private interface Attempt<T> {
        T run() throws IOException;
    }

    private static <T> T retry(Attempt<T> work) throws IOException {
        return retry(() -> false, work);
    }

    /** A try that advanced starts the count again. */
    private static <T> T retry(BooleanSupplier advanced, Attempt<T> work) throws IOException {
        int failures = 0;
        while (true) {
            try {
                return work.run();
            } catch (IOException e) {
                failures = advanced.getAsBoolean() ? 0 : failures + 1;
                if (failures == ATTEMPTS) {
                    throw e;
                }
                Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(250L << failures));
            }
        }
    }

    /** Returns an answer that has the thing, or says with 404 that there is none. Throws any other. */
    private HubAnswer check(HubAnswer answer) throws IOException {
        int status = answer.status();
        if (status == 200 || status == 206 || isRedirect(answer.response())) {
            return answer;
        }
        if (status == 429) {
            waitOut(answer.response());
            throw new IOException("the server limits requests; setting HF_TOKEN raises the limit");
        }
        if (answer.isFromStorage()) {
            // The rest of its address is a signature. The next try gets a new one, in case this one had expired.
            throw new IOException(answer.from().getAuthority() + ", which stores the file, answered " + status
                    + "; a proxy or a firewall must let that host through too");
        }
        // The hub says RepoNotFound also to a user whose token may not see the repository.
        if (status == 401 || status == 403 || answer.errorCode().equals("RepoNotFound")) {
            throw refused(answer.asked());
        }
        if (answer.errorCode().equals("RevisionNotFound")) {
            throw new InputException(
                    answer.asked() + " names a revision that does not exist. Give a branch, a tag or a commit.");
        }
        if (status != 404) {
            throw new IOException("the server answered " + status);
        }
        return answer;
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

    /** HEAD ends at the redirect that gives the file's checksum, since storage has nothing to add. */
    private HubAnswer follow(URI first, String method, Map<String, String> headers, int timeoutMillis)
            throws IOException {
        URI uri = first;
        Optional<Checksum> checksum = Optional.empty();
        Optional<String> commit = Optional.empty();
        for (int hop = 0; hop < MOST_REDIRECTS; hop++) {
            HttpURLConnection response = request(uri, method, headers, timeoutMillis);
            commit = commit.or(() -> Optional.ofNullable(response.getHeaderField("X-Repo-Commit")));
            if (response.getResponseCode() < 400) {
                checksum = checksum.or(() -> Checksum.of(response));
            }
            if (!isRedirect(response) || (method.equals("HEAD") && checksum.isPresent())) {
                return new HubAnswer(first, uri, response, checksum, commit.filter(Snapshot::isCommit));
            }
            uri = uri.resolve(response.getHeaderField("Location"));
            response.disconnect();
        }
        throw new IOException("too many redirects");
    }

    // Unlike HttpClient, this class times out when a body stalls.
    private HttpURLConnection request(URI uri, String method, Map<String, String> headers, int timeoutMillis)
            throws IOException {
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
        connection.setConnectTimeout(timeoutMillis);
        connection.setReadTimeout(timeoutMillis);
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

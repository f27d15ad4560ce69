package dev.sluice.service.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.Hashing;
import com.google.common.net.InetAddresses;
import dev.sluice.state.InputException;
import io.javalin.http.Context;
import io.javalin.http.ForbiddenResponse;
import io.javalin.http.UnauthorizedResponse;
import java.security.MessageDigest;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;

/** Where the service listens, and who may call it. A token is empty if there is none. Port 0 takes any free one. */
public record Access(String host, int port, String token, String readToken) {
    public static final String LOOPBACK = "127.0.0.1";

    private static final Pattern OWN_HOST = Pattern.compile("(?i)(localhost|127(\\.\\d{1,3}){3}|\\[::1])(:\\d+)?");
    private static final Set<String> PROXY_HEADERS =
            Set.of("Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP");
    private static final String BEARER = "Bearer ";
    private static final String READ_ONLY = "sluice.read-only";

    public Access {
        if (port < 0 || port > 65535) {
            throw new InputException("--port must be from 0 to 65535, not " + port + ".");
        }

        if (!readToken.isEmpty() && (token.isEmpty() || token.equals(readToken))) {
            throw new InputException("a read-only token needs a different, full one beside it. Give --token-file too.");
        }
    }

    public static Access local(int port) {
        return new Access(LOOPBACK, port, "", "");
    }

    /** A process that serves only its probes needs no token. */
    public void checkGuardsData() {
        if (token.isEmpty() && !isLoopback()) {
            throw new InputException(
                    "listening on " + host + " needs a token. Give --token-file, or set SLUICE_TOKEN.");
        }
    }

    /** Leaves out the tokens. */
    @Override
    public String toString() {
        return host + ":" + port;
    }

    /** Throws the refusal of a request that may not be served. */
    void check(Context request) {
        // A page cannot know the token, and a proxy that adds TLS has a name of its own.
        if (isLoopback() && token.isEmpty()) {
            checkSameSite(request);
        }
        boolean reads = Set.of("GET", "HEAD").contains(request.req().getMethod());
        if (token.isEmpty() || (reads && isOpen(request.path()))) {
            return;
        }
        String header = Objects.requireNonNullElse(request.header("Authorization"), "");
        String given = header.regionMatches(true, 0, BEARER, 0, BEARER.length())
                ? header.substring(BEARER.length()).strip()
                : "";
        if (matches(given, token)) {
            return;
        }
        if (!matches(given, readToken)) {
            request.header("WWW-Authenticate", "Bearer");
            throw new UnauthorizedResponse(
                    "this needs the service's token. Set SLUICE_TOKEN, or send 'Authorization: Bearer TOKEN'.");
        }
        if (!reads) {
            throw new ForbiddenResponse("this token can only read. Use the service's full token.");
        }
        request.attribute(READ_ONLY, true);
        request.header("Sluice-Access", "read-only"); // The dashboard then hides what would be refused.
    }

    /** For a GET that the read-only token may not make. {@code what} is as in "take a backup". */
    public static void checkFullToken(Context request, String what) {
        if (request.attribute(READ_ONLY) != null) {
            throw new ForbiddenResponse("the read-only token cannot " + what + ". Use the service's full token.");
        }
    }

    /** Any web page can make its visitor's browser call loopback, by address or by a name that points there. */
    private static void checkSameSite(Context request) {
        String named = Objects.requireNonNullElse(request.header("Host"), "");
        String origin = request.header("Origin");
        // A proxy may put loopback's name in place of the caller's.
        boolean proxied = PROXY_HEADERS.stream().anyMatch(header -> request.header(header) != null);
        if (proxied
                || !OWN_HOST.matcher(named).matches()
                || (origin != null && !origin.equalsIgnoreCase("http://" + named))) {
            throw new ForbiddenResponse(
                    "this service answers only its own machine and pages. To serve others, start it with a token.");
        }
    }

    private static boolean isOpen(String path) {
        return path.matches("/|/healthz|/readyz|/static/[\\w-]+(\\.\\w+)+");
    }

    /** Compares digests, so that the time taken tells neither the token's content nor its length. */
    private static boolean matches(String given, String expected) {
        Function<String, byte[]> digest =
                text -> Hashing.sha256().hashString(text, UTF_8).asBytes();
        return MessageDigest.isEqual(digest.apply(given), digest.apply(expected)) && !expected.isEmpty();
    }

    private boolean isLoopback() {
        return host.equals("localhost")
                || (InetAddresses.isInetAddress(host)
                        && InetAddresses.forString(host).isLoopbackAddress());
    }
}

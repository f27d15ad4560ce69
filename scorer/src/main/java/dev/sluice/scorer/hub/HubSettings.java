package dev.sluice.scorer.hub;

import com.google.common.base.Splitter;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** The environment, read as Hugging Face's own library reads it. */
record HubSettings(Map<String, String> environment) {
    static boolean isName(String repository) {
        return repository.matches("(\\w[\\w.-]*/)?\\w[\\w.-]*");
    }

    /** The content of a one-line file; empty if it is blank or cannot be read. */
    static Optional<String> text(Path file) {
        try {
            return Optional.of(Files.readString(file).strip()).filter(text -> !text.isEmpty());
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    Path cache() {
        return path("HF_HUB_CACHE", "HUGGINGFACE_HUB_CACHE").orElseGet(() -> home().resolve("hub"));
    }

    /** Without a password, which is never sent, and which messages would show. */
    URI endpoint() {
        return address(
                "HF_ENDPOINT",
                value("HF_ENDPOINT")
                        .orElse("https://huggingface.co")
                        .replaceFirst("/+$", "")
                        .replaceFirst("//[^/]*@", "//"));
    }

    /** Empty if there is none. */
    String token() {
        if (isOn("HF_HUB_DISABLE_IMPLICIT_TOKEN")) {
            return "";
        }
        String token = value("HF_TOKEN", "HUGGING_FACE_HUB_TOKEN")
                .or(() -> text(path("HF_TOKEN_PATH").orElseGet(() -> home().resolve("token"))))
                .orElse("");
        if (token.lines().count() > 1) {
            throw new InputException("the token in HF_TOKEN, or from your login, has several lines. Keep only one.");
        }
        return token;
    }

    boolean isOffline() {
        return isOn("HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE");
    }

    /** Empty to go the way that Java's own properties say. */
    Optional<Proxy> proxy(URI uri) {
        String host = "." + uri.getHost();
        boolean exempt = Splitter.on(',')
                .trimResults()
                .omitEmptyStrings()
                .splitToStream(value("no_proxy", "NO_PROXY").orElse(""))
                .anyMatch(name -> name.equals("*") || host.endsWith(name.startsWith(".") ? name : "." + name));
        String key = uri.getScheme().toUpperCase(Locale.ROOT) + "_PROXY";
        return value(key.toLowerCase(Locale.ROOT), key)
                .filter(proxy -> !exempt)
                .map(proxy -> address(key, proxy.contains("://") ? proxy : "http://" + proxy))
                .map(proxy -> new Proxy(
                        Proxy.Type.HTTP,
                        InetSocketAddress.createUnresolved(
                                proxy.getHost(), proxy.getPort() < 0 ? 80 : proxy.getPort())));
    }

    private static URI address(String key, String value) {
        // The value may hold a password, so it is not shown.
        String problem = key + " is not an address. Set it to one such as http://127.0.0.1:8080, or unset it.";
        try {
            URI uri = new URI(value);
            if (uri.getHost() == null || !String.valueOf(uri.getScheme()).matches("https?")) {
                throw new InputException(problem);
            }
            return uri;
        } catch (URISyntaxException e) {
            throw new InputException(problem, e);
        }
    }

    private Path home() {
        return path("HF_HOME")
                .orElseGet(() -> path("XDG_CACHE_HOME")
                        .orElseGet(() -> Path.of(userHome(), ".cache"))
                        .resolve("huggingface"));
    }

    // Java's user.home comes from the password file, where other tools follow HOME.
    private String userHome() {
        return value("HOME").orElse(System.getProperty("user.home"));
    }

    private Optional<Path> path(String... keys) {
        return value(keys).map(path -> Path.of(path.matches("~(/.*)?") ? userHome() + path.substring(1) : path));
    }

    private boolean isOn(String... keys) {
        return value(keys).filter(value -> value.matches("(?i)1|true|yes|on")).isPresent();
    }

    /** The value of the first of these variables that is set. */
    private Optional<String> value(String... keys) {
        return Arrays.stream(keys)
                .map(key -> environment.getOrDefault(key, "").strip())
                .filter(value -> !value.isEmpty())
                .findFirst();
    }
}

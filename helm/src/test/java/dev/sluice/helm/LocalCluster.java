package dev.sluice.helm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Stands in for the kubelet: runs a rendered pod's command and environment as a local process. Only addresses and the
 * paths of volumes are changed. Resources, security contexts and network policies have no effect.
 */
final class LocalCluster implements AutoCloseable {
    private final Release release;
    private final Path folder;
    private final Path files;
    private final Map<String, LocalProcess> pods = new LinkedHashMap<>();
    private final LocalNetwork network;

    /** {@code files} is the content of any volume claim that the chart does not make itself. */
    LocalCluster(Release release, Path folder, Path files) {
        this.release = release;
        this.folder = folder;
        this.files = files;
        network = new LocalNetwork(release);
    }

    LocalProcess start(String role, int replica) throws IOException {
        Path root = Files.createDirectories(folder.resolve(role + "-" + replica));
        JsonNode container = release.container(role);
        Map<String, Path> mounts = new HashMap<>();
        for (JsonNode mount : container.path("volumeMounts")) {
            mounts.put(
                    mount.path("mountPath").asText(),
                    volume(role, mount.path("name").asText(), root));
        }
        Map<String, String> environment = new HashMap<>();
        for (JsonNode variable : container.path("env")) {
            environment.put(variable.path("name").asText(), localize(value(variable), mounts));
        }
        List<String> command = new ArrayList<>(Release.words(container.path("command")));
        for (String arg : release.args(role)) {
            String expanded = Pattern.compile("\\$\\((\\w+)\\)")
                    .matcher(arg)
                    .replaceAll(
                            name -> Matcher.quoteReplacement(environment.getOrDefault(name.group(1), name.group())));
            command.add(
                    arg.startsWith("--port=")
                            ? "--port=" + network.port(role, replica, Integer.parseInt(arg.substring(7)))
                            : localize(expanded, mounts));
        }
        LocalProcess process = new LocalProcess(command, environment, root.resolve("log"));
        pods.put(role + "-" + replica, process);
        return process;
    }

    LocalProcess pod(String role, int replica) {
        return pods.get(role + "-" + replica);
    }

    /** Waits for each of the pod's probes to pass, and returns its HTTP address. */
    URI awaitProbes(String role, int replica) throws IOException {
        URI url = pod(role, replica).awaitReady();
        for (String kind : List.of("startupProbe", "livenessProbe", "readinessProbe")) {
            JsonNode probe = release.container(role).path(kind).path("httpGet");
            URI address =
                    URI.create("http://" + LocalNetwork.LOOPBACK + ":" + network.port(role, replica, probe.path("port"))
                            + probe.path("path").asText());
            await(role + "'s " + kind)
                    .atMost(Scenario.PATIENCE)
                    .until(() -> ((HttpURLConnection) address.toURL().openConnection()).getResponseCode() == 200);
        }
        return url;
    }

    String resolve(String address) {
        return network.resolve(address);
    }

    String secret(String name, String key) {
        String encoded = release.get("Secret", name).path("data").required(key).asText();
        return new String(Base64.getDecoder().decode(encoded), UTF_8);
    }

    String logs() throws IOException {
        StringBuilder all = new StringBuilder();
        for (var pod : pods.entrySet()) {
            all.append("\n== ")
                    .append(pod.getKey())
                    .append('\n')
                    .append(pod.getValue().log());
        }
        return all.toString();
    }

    private String value(JsonNode variable) {
        JsonNode secret = variable.at("/valueFrom/secretKeyRef");
        if (secret.isObject()) {
            return secret(secret.path("name").asText(), secret.path("key").asText());
        }
        return variable.at("/valueFrom/fieldRef/fieldPath").asText().equals("status.podIP")
                ? LocalNetwork.LOOPBACK
                : variable.required("value").asText();
    }

    private Path volume(String role, String name, Path root) throws IOException {
        Path volume = Files.createDirectories(root.resolve(name));
        for (JsonNode source : release.pod(role).at("/spec/volumes")) {
            if (!source.path("name").asText().equals(name)) {
                continue;
            }
            if (source.has("persistentVolumeClaim")) {
                return files;
            }
            if (source.has("secret")) {
                String secret = source.at("/secret/secretName").asText();
                for (var key : release.get("Secret", secret).path("data").properties()) {
                    Files.writeString(volume.resolve(key.getKey()), secret(secret, key.getKey()));
                }
            }
            if (source.has("configMap")) {
                JsonNode map =
                        release.get("ConfigMap", source.at("/configMap/name").asText());
                for (var key : map.path("data").properties()) {
                    Files.writeString(
                            volume.resolve(key.getKey()), key.getValue().asText());
                }
            }
        }
        return volume;
    }

    /** Fails on a path that is on no volume, since the image's root is read-only and holds no data. */
    private String localize(String text, Map<String, Path> mounts) {
        String moved = Pattern.compile("(?<=^|=)/\\S+")
                .matcher(text)
                .replaceAll(path -> mounts.entrySet().stream()
                        .filter(mount -> Path.of(path.group()).startsWith(mount.getKey()))
                        .map(mount -> mount.getValue()
                                + path.group().substring(mount.getKey().length()))
                        .map(Matcher::quoteReplacement)
                        .findFirst()
                        .orElseThrow(() -> new AssertionError(path.group() + " is on no volume")));
        return network.resolve(moved).replace("0.0.0.0", LocalNetwork.LOOPBACK);
    }

    @Override
    public void close() {
        pods.values().forEach(LocalProcess::close);
    }
}

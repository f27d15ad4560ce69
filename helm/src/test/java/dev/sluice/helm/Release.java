package dev.sluice.helm;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.marcnuri.helm.Helm;
import com.marcnuri.helm.TemplateCommand;
import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** The chart as Helm renders it, under the name "sluice" in the namespace "tuning". */
record Release(List<JsonNode> objects) {
    static final Path CHART = Fixtures.ROOT.resolve("helm/sluice");
    static final Path PRODUCTION = CHART.resolve("values-production.yaml");
    static final YAMLMapper YAML = new YAMLMapper();

    /** Later values win. */
    static Release of(String values, Path... more) throws IOException {
        return named("sluice", values, more);
    }

    static Release named(String name, String values, Path... more) throws IOException {
        Path scratch = Files.createTempDirectory("chart");
        try {
            Path file = Files.writeString(scratch.resolve("values.yaml"), values);
            TemplateCommand template = new Helm(withHooksAsObjects(scratch.resolve("sluice")))
                    .template()
                    .withName(name)
                    .withNamespace("tuning")
                    .withKubeVersion("1.33.0")
                    .withValuesFile(file);
            Arrays.stream(more).forEach(template::withValuesFile);
            List<JsonNode> documents = YAML.readerFor(JsonNode.class)
                    .with(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
                    .<JsonNode>readValues(template.call())
                    .readAll();
            return new Release(documents.stream().filter(JsonNode::isObject).toList());
        } finally {
            MoreFiles.deleteRecursively(scratch, RecursiveDeleteOption.ALLOW_INSECURE);
        }
    }

    /** helm-java leaves hooks out of what it renders, so it gets a copy in which their annotation has another name. */
    private static Path withHooksAsObjects(Path copy) throws IOException {
        try (Stream<Path> walk = Files.walk(CHART)) {
            for (Path file : walk.filter(Files::isRegularFile).toList()) {
                Path to = copy.resolve(CHART.relativize(file));
                String text = Files.readString(file);
                assertThat(text)
                        .as("helm-java would send a lookup to your cluster")
                        .doesNotContain("lookup ");
                MoreFiles.createParentDirectories(to);
                Files.writeString(to, text.replace("helm.sh/hook:", "was-hook:"));
            }
        }
        return copy;
    }

    static String name(JsonNode object) {
        return object.at("/metadata/name").asText();
    }

    /** Whether a selector's labels are all among a pod's. */
    static boolean selects(JsonNode labels, JsonNode pod) {
        return labels.propertyStream()
                .allMatch(label ->
                        label.getValue().equals(pod.at("/metadata/labels").path(label.getKey())));
    }

    static List<String> words(JsonNode list) {
        return list.valueStream().map(JsonNode::asText).toList();
    }

    List<JsonNode> all(String... kinds) {
        return objects.stream()
                .filter(object -> List.of(kinds).contains(object.path("kind").asText()))
                .toList();
    }

    JsonNode get(String kind, String name) {
        return all(kind).stream()
                .filter(object -> name(object).equals(name))
                .findFirst()
                .orElseThrow(() -> new AssertionError("The chart renders no " + kind + " named " + name));
    }

    List<JsonNode> workloads() {
        return all("StatefulSet");
    }

    JsonNode workload(String role) {
        return get("StatefulSet", "sluice-" + role);
    }

    JsonNode pod(String role) {
        return role.equals("test") ? get("Pod", "sluice-test") : workload(role).at("/spec/template");
    }

    JsonNode container(String role) {
        return pod(role).at("/spec/containers/0");
    }

    List<String> args(String role) {
        return words(container(role).path("args"));
    }
}

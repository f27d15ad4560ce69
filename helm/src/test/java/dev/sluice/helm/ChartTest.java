package dev.sluice.helm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.gson.JsonElement;
import com.google.gson.JsonParser;
import com.marcnuri.helm.Helm;
import com.marcnuri.helm.LintResult;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.service.gateway.TargetsFile;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What real Helm makes of the chart. */
class ChartTest {
    private static final List<String> ROLES =
            List.of("broker", "gateway", "ingest", "jobmanager", "scorer", "selector");
    private static final String EVERY_OPTION = """
            image: {tag: "7", pullSecrets: [pull]}
            files: {persistentVolumeClaim: {claimName: rows}}
            model: {options: {max-tokens: 1000000, warmup-learning-rate: 0.0001, calibrate-on: /files/sample.jsonl}}
            targets: {math: {examples: /files/math.jsonl, budget: 5}}
            auth: {readToken: true}
            qualityGate: true
            screen: true
            serviceAccountName: sluice
            gateway:
              service: {port: 80}
              maxBacklog: 5000000
              diskQuota: 40
              podLabels: {team: a}
              podAnnotations: {note: b}
              env: [{name: SLUICE_LOG_LEVEL, value: info}]
            ingest: {extraArgs: [--exclude=/files/test.jsonl]}
            selector:
              storage: {storageClass: fast}
              javaOptions: -Xmx1g
              priorityClassName: high
              topologySpreadConstraints: [{maxSkew: 1, topologyKey: zone, whenUnsatisfiable: ScheduleAnyway}]
            scorer: {autoscaled: true, storage: {existingClaim: models}}
            networkPolicy:
              gatewayClients: [{namespaceSelector: {matchLabels: {name: edge}}}]
              kafkaClients: [{podSelector: {matchLabels: {app: trainer}}}]
            ingress: {enabled: true, host: sluice.example.com, className: nginx, tlsSecret: tls, annotations: {a: b}}
            serviceMonitor: {enabled: true, labels: {release: prometheus}}
            """;

    private static Release defaults;
    private static Release production;
    private static Release everything;

    @BeforeAll
    static void render() throws IOException {
        defaults = Release.of("");
        production = Release.of("", Release.PRODUCTION);
        everything = Release.of(EVERY_OPTION);
    }

    @Test
    void strictLintFindsNothing() {
        LintResult lint = new Helm(Release.CHART).lint().strict().call();
        assertThat(lint.isFailed()).as(lint.getMessages().toString()).isFalse();
    }

    @Test
    void everyObjectFitsTheKubernetesSchema() throws ReflectiveOperationException {
        for (Release release : List.of(defaults, production, everything)) {
            for (JsonNode object : release.objects()) {
                if (!object.path("kind").asText().equals("ServiceMonitor")) {
                    validate(object);
                }
            }
        }
    }

    @Test
    void theSchemaCheckCatchesAMisspeltFieldAndAMissingOne() {
        JsonNode misspelt = defaults.workload("selector").deepCopy();
        misspelt.withObject("/spec/template/spec/containers/0/securityContext").put("readonlyRoot", true);
        JsonNode missing = defaults.workload("selector").deepCopy();
        missing.withObject("/spec/template/spec/containers/0/volumeMounts/0").remove("mountPath");

        assertThatThrownBy(() -> validate(misspelt)).hasMessageContaining("readonlyRoot");
        assertThatThrownBy(() -> validate(missing)).hasMessageContaining("mountPath");
    }

    @Test
    void theDefaultsRunEveryRoleAndOneBroker() {
        assertThat(defaults.workloads())
                .extracting(Release::name)
                .containsExactlyInAnyOrderElementsOf(
                        ROLES.stream().map(role -> "sluice-" + role).toList());
        assertThat(defaults.workloads())
                .allMatch(workload -> workload.at("/spec/replicas").asInt() == 1);
        assertThat(defaults.all("Ingress", "ServiceMonitor", "ConfigMap")).isEmpty();
        for (String role : List.of("broker", "jobmanager")) {
            assertThat(defaults.get("Service", "sluice-" + role).at("/spec/publishNotReadyAddresses"))
                    .hasToString("true");
        }
        for (String role : List.of("broker", "gateway", "ingest", "scorer", "selector")) {
            assertThat(defaults.workload(role).at("/spec/volumeClaimTemplates")).hasSize(1);
        }
    }

    @Test
    void productionUsesTheUsersKafkaAndSecrets() {
        assertThat(production.objects()).extracting(Release::name).doesNotContain("sluice-broker");
        assertThat(production.all("Secret")).isEmpty();
        for (String role : List.of("gateway", "ingest", "jobmanager", "scorer", "selector")) {
            assertThat(production.args(role))
                    .contains(
                            "--kafka=kafka.example.com:9093",
                            "--kafka-config=/etc/sluice/kafka/client.properties",
                            "--partitions=8",
                            "--replication=3",
                            "--standbys=1");
        }
        assertThat(production.pod("scorer").findValuesAsText("secretName")).containsExactly("sluice-kafka");
        assertThat(production
                        .container("scorer")
                        .findValue("secretKeyRef")
                        .path("name")
                        .asText())
                .isEqualTo("sluice-hugging-face");
        assertThat(production.pod("gateway").findValuesAsText("secretName")).contains("sluice-api");
        assertThat(production.pod("selector").toString()).doesNotContain("sluice-api", "sluice-hugging-face");
    }

    @Test
    void anUpgradeDoesNotMakeNewTokens() {
        assertThat(defaults.get("Secret", "sluice-gateway").findValuesAsText("was-hook"))
                .containsExactly("pre-install");
    }

    @Test
    void onlyScorersGetGpusAndTheCudaImage() {
        JsonNode scorer = production.container("scorer");
        assertThat(scorer.at("/resources/limits"))
                .isEqualTo(Json.parse("{\"memory\":\"48Gi\",\"nvidia.com/gpu\":\"1\"}"));
        assertThat(scorer.path("image").asText()).endsWith(":0.3.0-cuda");
        assertThat(production.pod("scorer").at("/spec/nodeSelector")).hasSize(1);
        assertThat(production.pod("scorer").at("/spec/tolerations")).hasSize(1);
        assertThat(production.workload("scorer").at("/spec/replicas").asInt()).isEqualTo(4);
        assertThat(production.workload("jobmanager").toString())
                .doesNotContain("nvidia", "-cuda")
                .contains("--device=cuda");
        assertThat(defaults.workload("jobmanager").toString()).doesNotContain("--device");
        assertThat(defaults.workload("scorer").toString()).doesNotContain("nvidia", "cuda");
    }

    @Test
    void scorersKnowTheModelAndEveryKafkaClientHasTheNamespace() throws IOException {
        Release other =
                Release.of("{model: {name: other}, kafka: {namespace: blue}, scorer: {runtimeClassName: nvidia}}");
        assertThat(other.args("scorer")).contains("--model=other");
        assertThat(restarted(defaults, Release.of("model: {name: other}"))).containsExactly("jobmanager", "scorer");
        assertThat(production.args("scorer")).contains("--device=cuda");
        assertThat(everything.args("scorer")).contains("--max-tokens=1000000");
        assertThat(other.pod("scorer").at("/spec/runtimeClassName").asText()).isEqualTo("nvidia");
        assertThat(List.of("gateway", "ingest", "selector", "jobmanager", "scorer"))
                .allSatisfy(role -> assertThat(other.container(role).toString()).contains("--namespace=blue"));
        assertThat(everything.container("jobmanager").toString()).contains("--quality-gate=on", "--screen");
    }

    @Test
    void everyPodIsLockedDownAndHasTheVolumesThatItMounts() {
        for (Release release : List.of(defaults, production, everything)) {
            for (JsonNode workload : release.workloads()) {
                JsonNode pod = workload.at("/spec/template/spec");
                JsonNode container = pod.at("/containers/0");
                List<String> volumes = new ArrayList<>(
                        workload.at("/spec/volumeClaimTemplates").findValuesAsText("name"));
                pod.path("volumes")
                        .forEach(volume -> volumes.add(volume.path("name").asText()));

                assertThat(container.path("volumeMounts").findValuesAsText("name"))
                        .containsExactlyInAnyOrderElementsOf(volumes);
                assertThat(container.at("/securityContext/readOnlyRootFilesystem"))
                        .hasToString("true");
                assertThat(pod.at("/securityContext/runAsNonRoot")).hasToString("true");
                assertThat(pod.path("automountServiceAccountToken")).hasToString("false");
                assertThat(pod.path("enableServiceLinks")).hasToString("false");
                assertThat(container.at("/resources/limits/memory").asText()).isNotEmpty();
            }
        }
    }

    @ParameterizedTest
    @CsvSource({
        "jobmanager, jobmanager scorer",
        "scorer, jobmanager scorer",
        "broker, broker gateway ingest jobmanager scorer selector",
        "ingest, ''",
        "selector, ''"
    })
    void onlyItsPeersMayCallARole(String role, String callers) {
        JsonNode policy = defaults.get("NetworkPolicy", "sluice-" + role).path("spec");

        assertThat(Release.selects(policy.at("/podSelector/matchLabels"), defaults.pod(role)))
                .isTrue();
        assertThat(policy.path("ingress")).allMatch(rule -> !rule.path("from").isEmpty(), "names its callers");
        assertThat(ROLES.stream()
                        .filter(caller -> policy.path("ingress").findValues("matchLabels").stream()
                                .anyMatch(labels -> Release.selects(labels, defaults.pod(caller)))))
                .containsExactly(callers.isEmpty() ? new String[0] : callers.split(" "));
    }

    @Test
    void namedClientsAreLetInAndHelmTestStillIs() {
        JsonNode gateway = everything.get("NetworkPolicy", "sluice-gateway").at("/spec/ingress/0/from");

        assertThat(Release.selects(gateway.at("/0/podSelector/matchLabels"), everything.pod("test")))
                .isTrue();
        assertThat(gateway.toString()).contains("edge");
        assertThat(everything.get("NetworkPolicy", "sluice-broker").toString()).contains("trainer");
    }

    @Test
    void eachDisruptionBudgetCoversOneRole() {
        assertThat(defaults.all("PodDisruptionBudget"))
                .flatExtracting(budget -> ROLES.stream()
                        .filter(role -> Release.selects(budget.at("/spec/selector/matchLabels"), defaults.pod(role)))
                        .toList())
                .containsExactly("gateway", "ingest", "scorer", "selector");
    }

    @Test
    void aPodThatIsNotReadyBlocksNoDrain() {
        assertThat(defaults.all("PodDisruptionBudget"))
                .extracting(
                        budget -> budget.at("/spec/unhealthyPodEvictionPolicy").asText())
                .containsOnly("AlwaysAllow");
    }

    @Test
    void optionsReachTheCommandLineAsTheyWereWritten() {
        assertThat(everything.args("jobmanager")).contains("--max-tokens=1000000", "--warmup-learning-rate=0.0001");
        assertThat(everything.args("gateway")).contains("--max-backlog=5000000", "--disk-quota=40");
        assertThat(everything.args("ingest")).endsWith("--exclude=/files/test.jsonl");
        assertThat(everything.container("ingest").findValuesAsText("mountPath")).contains("/files");
        assertThat(everything.workload("scorer").path("spec").fieldNames())
                .toIterable()
                .doesNotContain("replicas", "volumeClaimTemplates");
    }

    @Test
    void aTestSetIsExcludedByEveryRoleThatReadsRows() throws IOException {
        Release release = Release.of("{files: {emptyDir: {medium: Memory}}, exclude: [/files/a.jsonl, /files/b.csv]}");

        assertThat(List.of("gateway", "ingest", "jobmanager"))
                .allSatisfy(role ->
                        assertThat(release.args(role)).contains("--exclude=/files/a.jsonl", "--exclude=/files/b.csv"));
        assertThat(release.args("selector")).noneMatch(arg -> arg.startsWith("--exclude"));
    }

    @Test
    void theIngressAndTheMonitorLeadToTheGateway() {
        JsonNode service = everything.get("Service", "sluice-gateway");
        JsonNode monitor = everything.get("ServiceMonitor", "sluice-gateway");

        assertThat(everything.get("Ingress", "sluice-gateway").findValue("service"))
                .isEqualTo(Json.parse("{\"name\":\"sluice-gateway\",\"port\":{\"name\":\"http\"}}"));
        assertThat(everything.all("Service"))
                .filteredOn(other -> Release.selects(monitor.at("/spec/selector/matchLabels"), other))
                .containsExactly(service);
        assertThat(monitor.at("/metadata/labels/release").asText()).isEqualTo("prometheus");
        assertThat(monitor.findValue("credentials"))
                .isEqualTo(Json.parse("{\"name\":\"sluice-gateway\",\"key\":\"read-token\"}"));
    }

    @Test
    void aFileKeepsTheCharactersThatYamlTreatsSpecially() throws IOException {
        Release release = Release.of("targets: {m: {budget: 1, jsonl: \"it\\x85s \\x92\\x7f\"}}");

        assertThat(release.get("ConfigMap", "sluice-gateway")
                        .at("/data/m.jsonl")
                        .asText())
                .isEqualTo("it\u0085s \u0092\u007f");
    }

    @Test
    void declaredTargetsKeepTheirText(@TempDir Path folder) throws IOException {
        String reply = "yes: {{ .Values }} <b>é😀\n  \"1e3\" # $(HOME)\n";
        Example example = Fixtures.example("odd", "no", reply);
        ObjectNode values = Json.MAPPER.createObjectNode();
        values.withObject("/targets/text")
                .put("budget", 2_000_000)
                .put("expect", 50_000_000)
                .put("max_share", "source=25%")
                .put("jsonl", example.row() + "\n");
        values.withObject("/targets/list")
                .put("budget", 3)
                .withArrayProperty("examples")
                .add(Json.parse(example.row()));
        values.withObject("/targets/list")
                .put("given_target", true)
                .withArrayProperty("given")
                .add(Json.parse(example.row()));
        Release release = Release.of(values.toString());
        for (var file : release.get("ConfigMap", "sluice-gateway").path("data").properties()) {
            Files.writeString(folder.resolve(file.getKey()), file.getValue().asText());
        }

        assertThat(TargetsFile.read(folder.resolve("targets.yaml"), ReadSettings.DEFAULT, rejection -> {})
                        .values())
                .hasSize(2)
                .allSatisfy(target -> assertThat(
                                target.parts().get(0).examples().get(0).messages())
                        .isEqualTo(example.messages()));
        assertThat(folder.resolve("targets.yaml")).content().contains("given:", "given_target: true");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "{budget: 5, jsonl: old}                  | {budget: 5, jsonl: new}",
                "{budget: 5, jsonl: old}                  | {budget: 6, jsonl: old}",
                "{budget: 5, examples: [{text: old}]}     | {budget: 5, examples: [{text: new}]}"
            })
    void aChangedTargetRestartsOnlyTheGateway(String before, String after) throws IOException {
        assertThat(restarted(Release.of("targets: {m: " + before + "}"), Release.of("targets: {m: " + after + "}")))
                .containsExactly("gateway");
    }

    @ParameterizedTest
    @ValueSource(strings = {"true", "2027-01-31", "20270131", "new rows"})
    void aRescoreRestartsOnlyTheJobManagerAndKeepsItsLabel(String label) throws IOException {
        Release release = Release.of("rescore: " + label);

        assertThat(release.args("jobmanager")).contains("--rescore=" + label);
        assertThat(restarted(defaults, release)).containsExactly("jobmanager");
    }

    @Test
    void nothingIsRescoredUnlessTheValuesAskForIt() throws IOException {
        for (Release release : List.of(defaults, production, Release.of("rescore: ''"))) {
            assertThat(release.args("jobmanager")).noneMatch(arg -> arg.startsWith("--rescore"));
        }
    }

    /** The roles whose pods an upgrade replaces. */
    private static List<String> restarted(Release before, Release after) {
        return ROLES.stream()
                .filter(role -> !before.pod(role).equals(after.pod(role)))
                .toList();
    }

    @Test
    void theLongestReleaseNameLeavesRoomForAPodsRevisionHash() throws IOException {
        assertThat(Release.named("a".repeat(53), "").workloads())
                .extracting(Release::name)
                .doesNotHaveDuplicates()
                .allMatch(name -> name.length() <= 52);
    }

    @Test
    void theChartNamesThisVersion() throws IOException {
        String version = Release.YAML
                .readTree(Release.CHART.resolve("Chart.yaml").toFile())
                .path("appVersion")
                .asText();
        assertThat(version).isEqualTo(System.getProperty("sluice.version"));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "scorer: {replica: 2}                           | replica",
                "scorer: {gpus: -1}                             | gpus",
                "scorer: {replicas: 3}                          | only kafka.partitions (2) can work",
                "jobmanager: {replicas: 2}                      | replicas",
                "selector: {storage: {size: 20GB}}              | size",
                "kafka: {replication: 3}                        | Set kafka.bootstrapServers",
                "kafka: {bootstrapServers: kafka}               | bootstrapServers",
                "ingress: {enabled: true}                       | needs ingress.host",
                "targets: {Math: {budget: 1, jsonl: x}}         | Math",
                "targets: {m: {budget: 1}}                      | examples",
                "targets: {m: {budget: 1, jsonl: x, rate: 5}}   | rate",
                "targets: {m: {budget: 1, jsonl: x, rate: 1, expect: 9}} | targets.m has both rate and expect",
                "targets: {m: {budget: 1, jsonl: x, max_share: a=250%}}  | max_share",
                "exclude: [/files/t]                            | exclude[0] is under /files",
                "targets: {m: {budget: 1, jsonl: x, given: /files/g}} | targets.m.given is under /files",
                "targets: {m: {budget: 1, examples: /files/m}}  | nothing is mounted"
            })
    void wrongValuesAreRefusedByName(String values, String complaint) {
        assertThatThrownBy(() -> Release.of(values)).hasMessageContaining(complaint);
    }

    /** The official client's models are generated from Kubernetes' OpenAPI schema, and check JSON against it. */
    private static void validate(JsonNode object) throws ReflectiveOperationException {
        String kind = object.path("kind").asText();
        try {
            Class.forName("io.kubernetes.client.openapi.models.V1" + kind)
                    .getMethod("validateJsonElement", JsonElement.class)
                    .invoke(null, JsonParser.parseString(object.toString()));
        } catch (InvocationTargetException e) {
            throw new AssertionError(kind + " " + Release.name(object) + ": " + e.getCause(), e);
        }
    }

    @Test
    void theQualityGateIsPassedOnlyIfItIsSet() throws IOException {
        assertThat(Release.of("{qualityGate: false}").container("jobmanager").toString())
                .contains("--quality-gate=off");
        assertThat(defaults.container("jobmanager").toString()).doesNotContain("--quality-gate");
    }
}

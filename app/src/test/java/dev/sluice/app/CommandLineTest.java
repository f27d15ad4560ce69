package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class CommandLineTest {
    @TempDir
    Path folder;

    private Path pool;
    private Path wanted;

    @BeforeEach
    void writeFiles() throws IOException {
        List<Example> examples = new ArrayList<>(Fixtures.examples(60));
        examples.add(Fixtures.example("long", "word ".repeat(300), "late"));
        pool = Fixtures.write(folder.resolve("pool.jsonl"), examples);
        Files.write(pool, List.of("{broken", examples.get(0).row()), StandardOpenOption.APPEND);
        wanted = Fixtures.write(
                folder.resolve("Sums.jsonl"),
                Fixtures.examples(90).stream()
                        .skip(60)
                        .filter(e -> e.id().startsWith("sum"))
                        .toList());
    }

    private Run select(Object... more) {
        Map<String, String> environment = Map.of(
                "SLUICE_MODEL",
                Fixtures.TINY_MODEL.toString(),
                "SLUICE_OUT",
                folder.resolve("out").toString(),
                "SLUICE_WARMUP",
                "16",
                "SLUICE_BUDGET",
                "5");
        return Run.with(
                environment,
                Stream.concat(Stream.of("select", pool, "--target", wanted), Stream.of(more))
                        .toArray());
    }

    @Test
    void aFlagAndItsVariableDoNotCancelOut() {
        Map<String, String> variables = Map.of(
                "SLUICE_JSON",
                "true",
                "SLUICE_MODEL",
                Fixtures.TINY_MODEL.toString(),
                "SLUICE_WARMUP",
                "0",
                "SLUICE_PROJECTION",
                "2");

        Run run = Run.with(
                variables, "select", pool, "--target", wanted, "--budget", 5, "--out", folder.resolve("out"), "--json");

        assertThat(run.succeeded().out()).startsWith("{");
    }

    @Test
    void selectChoosesRowsLikeTheTargetAndAccountsForTheRest() throws IOException {
        JsonNode run = select("--json").json();

        assertThat(run.get("counts"))
                .hasToString("{\"read\":63,\"rejected\":3,\"scored\":60,\"cached\":0,\"skipped\":0,\"truncated\":0}");
        assertThat(Files.readAllLines(folder.resolve("out/sums/selected.jsonl")))
                .hasSize(5)
                .isSubsetOf(Files.readAllLines(pool))
                .allMatch(row -> row.contains("\"sum-"));
        assertThat(Files.readAllLines(folder.resolve("out/rejected.jsonl")))
                .extracting(line -> Json.parse(line).get("place").asText())
                .containsExactlyInAnyOrder(pool + ":61", pool + ":62", pool + ":63");
    }

    @Test
    void anotherTargetBudgetOrDiversityScoresNothingAgain() {
        select().succeeded();
        JsonNode run = select(
                        "--target",
                        "all=" + pool,
                        "--allow-target-copies",
                        "--budget",
                        "10%",
                        "--diversity",
                        1,
                        "--json")
                .json();

        assertThat(run.get("counts"))
                .hasToString("{\"read\":63,\"rejected\":3,\"scored\":0,\"cached\":60,\"skipped\":0,\"truncated\":0}");
        assertThat(run.get("targets").findValuesAsText("admitted")).containsExactly("6", "6");
    }

    @Test
    void bfloat16KeepsNineTenthsOfTheSelection() throws IOException {
        Fixtures.write(pool, Fixtures.examples(300).subList(90, 300));
        List<List<String>> chosen = new ArrayList<>();
        for (String precision : List.of("fp32", "bf16")) {
            select("--precision", precision, "--budget", 40).succeeded();
            chosen.add(Files.readAllLines(folder.resolve("out/sums/selected.jsonl")));
        }

        assertThat(chosen.get(1)).filteredOn(chosen.get(0)::contains).hasSizeGreaterThanOrEqualTo(36);
    }

    @Test
    void everyCommandsHelpHasAnExample() {
        assertHelpHasExamples(List.of());
        assertThat(Run.of("select", "--help").out()).containsPattern("Example: sluice select .* --out chosen\n");
    }

    @Test
    void theHelpGroupsTheCommandsByJob() {
        assertThat(Run.of("--help").out())
                .containsSubsequence(
                        "Get started:",
                        "  demo ",
                        "Choose from files:",
                        "  select ",
                        "Look after a service:",
                        "  backup ")
                .doesNotContain("Commands:");
    }

    @Test
    void prunesHelpSpeaksOfATrainingSetAndOmitsWhatOnlyAdmissionUses() {
        assertThat(Run.of("prune", "--help").out())
                .contains("sluice prune FILE... ", "The training set", "--exclude")
                .doesNotContain("POOL", "--allow-target-copies");
    }

    @Test
    void anAddressNeedsNoScheme() throws IOException {
        int closed;
        try (ServerSocket socket = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
            closed = socket.getLocalPort();
        }

        assertThat(Run.of("status", "--url", "127.0.0.1:" + closed).err())
                .contains("cannot reach Sluice at http://127.0.0.1:" + closed);
        assertRefused(Run.of("status", "--url", "a b"), "Give an address");
    }

    private static void assertHelpHasExamples(List<String> command) {
        String help = Run.of(
                        Stream.concat(command.stream(), Stream.of("--help")).toArray())
                .succeeded()
                .out();
        assertThat(help).containsPattern("(Examples?|Start with):\\s.*sluice " + String.join(" ", command));
        Pattern.compile("(?m)^  ([a-z]+)  ")
                .matcher(help)
                .results()
                .forEach(inner -> assertHelpHasExamples(Stream.concat(command.stream(), Stream.of(inner.group(1)))
                        .toList()));
    }

    @ParameterizedTest
    @CsvSource({
        "--budget, 0, --budget",
        "--diversity, -1, diversity",
        "--max-tokens, 999, at most 256",
        "--max-tokens, 3, no usable row",
        "--budgte, 4, Did you mean --budget",
        "--target, Bad Name=pom.xml, no usable row",
        "--target, missing.jsonl, does not exist"
    })
    void aWrongCallGetsOneLineAndStatusTwo(String option, String value, String message) {
        assertRefused(select(option, value), message);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            sned pool.jsonl --url x                | 'sned' is not known here. Did you mean send?
            slect --help-me                        | Did you mean select?
            eval                                   | Did you mean evaluate?
            target ad math --budget 3              | 'ad' is not known here. Did you mean add?
            target add math m.jsonl --bugdet 3     | '--bugdet' is not known here. Did you mean --budget?
            select p.jsonl --traget=m.jsonl        | '--traget' is not known here. Did you mean --target?
            select --target m.jsonl --max_tokens 3 | Did you mean --max-tokens?
            select p.jsonl --target --modle m      | Did you mean --model?
            finetune p.jsonl -out a                | '-out' is not known here. Did you mean --out?
            finetune p.jsonl --output a            | Did you mean --out?
            export math --colour                   | '--colour' is not known here. See 'sluice export --help'.
            status now                             | 'now' is not known here. See 'sluice status --help'.
            finetune -- --odd-name.jsonl           | Missing required option: '--out=DIR'
            """)
    void aMisspeltWordIsNamedBeforeWhatItLeavesMissing(String call, String message) {
        assertRefused(Run.of((Object[]) call.split(" ")), message);
    }

    @Test
    void aLongCommandsOptionsAreUnderHeadingsWithTheCommonOnesFirst() {
        assertThat(Run.of("select", "--help").out())
                .startsWith("Usage: sluice select POOL... --target [NAME[/PART]=]FILE [OPTIONS]\n")
                .containsSubsequence(
                        "\nCommon options:\n      --model=",
                        "--budget=",
                        "\nHardware:\n      --device=",
                        "\nOther options:\n",
                        "--help");
        assertThat(Run.of("status", "--help").out()).doesNotContain("options:");
    }

    @Test
    void everyOptionIsInItsCommandsHelpOnce() {
        Sluice.commandLine("")
                .getSubcommands()
                .forEach((name, command) -> assertThat(Pattern.compile("(?m)^ {2}(?:-\\w,| {3}) (--[a-z-]+)")
                                .matcher(command.getUsageMessage(CommandLine.Help.Ansi.OFF))
                                .results()
                                .map(match -> match.group(1)))
                        .as(name)
                        .containsExactlyInAnyOrderElementsOf(command.getCommandSpec().options().stream()
                                .filter(option -> !option.hidden())
                                .map(option -> option.longestName())
                                .toList()));
    }

    @Test
    void aBrokenConfigIsReportedWithoutTheParsersClasses() throws IOException {
        Files.writeString(folder.resolve("config.json"), "{}\n{}");
        assertRefused(
                select("--model", folder), "config.json is not valid JSON: more follows the first value, at line 2");
    }

    @Test
    void anEmptyTargetOrAnUnknownArchitectureIsRefused() throws IOException {
        Files.writeString(folder.resolve("config.json"), "{\"model_type\": \"mamba\"}");
        assertRefused(select("--model", folder), "'mamba'");
        Files.writeString(wanted, "\n");
        assertRefused(select(), "has no rows");
    }

    private void assertRefused(Run run, String message) {
        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err().lines()).singleElement().asString().contains(message);
        assertThat(folder.resolve("out")).doesNotExist();
    }

    @Test
    void inspectShowsTokensAndNamesEachRejectedLine() {
        Run run = Run.of("inspect", pool, "--model", Fixtures.TINY_MODEL).succeeded();

        JsonNode first = Json.parse(run.out().lines().findFirst().orElseThrow());
        assertThat(first.get("scored"))
                .hasSameSizeAs(first.get("tokens"))
                .extracting(JsonNode::asBoolean)
                .startsWith(false)
                .endsWith(true);
        assertThat(run.err()).contains(pool + ":61: the reply starts at token", pool + ":62: ");
    }

    @Test
    void gradientsWritesWhatTransformersGives() {
        Path out = folder.resolve("g.safetensors");
        Run.of(
                        "gradients",
                        Fixtures.TESTDATA.resolve("golden/rows.jsonl"),
                        "--model",
                        Fixtures.TINY_MODEL,
                        "--precision",
                        "fp32",
                        "--out",
                        out)
                .succeeded();

        Map<String, Safetensors.Entry> written = Safetensors.index(out);
        Safetensors.Entry golden = Safetensors.index(Fixtures.TESTDATA.resolve("golden/tiny-gpt2.safetensors"))
                .get("1.gradient");
        assertThat(written.get("transformer.h.0.attn.c_attn.out").shape()).containsExactly(96, 16);
        assertThat(Fixtures.relativeError(block(written.get("transformer.h.0.mlp.c_fc.gradient"), 1), block(golden, 2)))
                .isLessThan(1e-3);
    }

    private static float[] block(Safetensors.Entry entry, int index) {
        return Vectors.fromFloat32(entry.read(index * 1024L, ByteBuffer.allocate(1024)));
    }
}

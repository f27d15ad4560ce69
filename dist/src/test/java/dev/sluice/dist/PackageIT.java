package dev.sluice.dist;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Fixtures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Unpacks the archive as a user would, and runs the manual's commands in it. SLUICE_MODEL names a tiny model for the real ones. */
@Execution(ExecutionMode.CONCURRENT)
class PackageIT {
    private static final String TOP = "sluice-" + System.getProperty("sluice.version");

    private static Path home;
    private static List<String> readme;

    @BeforeAll
    static void unpack(@TempDir Path folder) throws IOException, InterruptedException {
        home = Files.createDirectory(folder.resolve("my tools"));
        shell("tar -xzf \"$ROOT/target/" + TOP + ".tar.gz\"");
        assertThat(home.toFile().list()).containsExactly(TOP);
        home = home.resolve(TOP);
        readme = commands("README.md");
    }

    private static List<String> commands(String page) throws IOException {
        return Pattern.compile("(?s)```sh\n(.*?)```")
                .matcher(Files.readString(Fixtures.ROOT.resolve(page)))
                .results()
                .flatMap(block -> block.group(1).replace("\\\n", "").lines())
                .map(line -> line.replaceFirst(" *#.*", "").replaceFirst("--model \\S+", ""))
                .toList();
    }

    /** Both outputs go to the log. */
    private static Process start(String command, Path log) throws IOException {
        ProcessBuilder builder = new ProcessBuilder("bash", "-c", command)
                .directory(home.toFile())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile());
        builder.environment()
                .putAll(Map.of(
                        "ROOT",
                        Fixtures.ROOT.toString(),
                        "JAVA_HOME",
                        System.getProperty("java.home"),
                        "SLUICE_MODEL",
                        Fixtures.TINY_MODEL.toString(),
                        "SLUICE_PROJECTION",
                        "4",
                        "SLUICE_EXIT",
                        "true",
                        "SLUICE_PORT",
                        "0"));
        // Unlike the other tests, these have the JVM verify the jars.
        builder.environment().merge("SLUICE_JAVA_OPTS", " -XX:+BytecodeVerificationRemote", String::concat);
        return builder.start();
    }

    private static String shell(String command) throws IOException, InterruptedException {
        Path log = Files.createTempFile(home.getParent(), "shell", ".log");
        Process process = start(command, log);
        try {
            assertThat(process.waitFor(5, TimeUnit.MINUTES))
                    .as(command + " ends")
                    .isTrue();
            assertThat(process.exitValue()).as("%s", Files.readString(log)).isZero();
            return Files.readString(log);
        } finally {
            process.destroyForcibly();
        }
    }

    @Test
    void theReadmeHasOnlyTheCommandsThatAreRunHereAndByCi() throws IOException {
        assertThat(readme)
                .extracting(line -> line.replaceFirst("^(\\S+ \\S+).*", "$1"))
                .containsExactly("./sluice select", "./sluice demo", "./mvnw verify");
        assertThat(Files.readString(Fixtures.ROOT.resolve(".ci/run"))).containsPattern("(?m)^\\./mvnw .*verify$");
    }

    @Test
    void theDemoFillsBothTargetsWithNoNoise() throws IOException, InterruptedException {
        assertThat(shell(readme.get(1)))
                .containsPattern("helpdesk +24 ")
                .containsPattern("word-problems +24 ")
                .doesNotContain("WARN", "ERROR", "Exception", "SLF4J");
    }

    @Test
    void theReadmeSelectsFromFiles() throws IOException, InterruptedException {
        shell(readme.get(0));

        assertThat(Files.readAllLines(home.resolve("chosen/helpdesk/selected.jsonl")))
                .hasSize(40);
        assertThat(home.resolve("chosen/helpdesk/report.html")).isNotEmptyFile();
    }

    @Test
    void theDoctorFindsEveryNativeLibraryWorking() throws IOException, InterruptedException {
        // With a cache of its own, since DJL would not look in the jars for what it has unpacked before.
        assertThat(shell("DJL_CACHE_DIR=$PWD/djl ./sluice doctor --seconds 0.1"))
                .containsPattern("ok +speed")
                .doesNotContain("WARN", "Exception");
    }

    @Test
    void everyCodecOfKafkasWorks() throws IOException, InterruptedException {
        assertThat(shell("\"$JAVA_HOME/bin/java\" -cp \"lib/*:$ROOT/dist/target/test-classes\" "
                        + KafkaCodecs.class.getName()))
                .isEqualTo("none gzip snappy lz4 zstd ");
    }

    @Test
    void parquetAndArrowAreReadWithTheLibrariesThatAreKept() throws IOException, InterruptedException {
        assertThat(shell("./sluice inspect \"$ROOT\"/testdata/parquet/*.parquet \"$ROOT\"/testdata/datasets/*.arrow"))
                .contains("Café 5?", "Longer than twelve bytes")
                .doesNotContain("damaged", "WARN");
    }

    @Test
    void argumentsKeepTheirLettersInTheCLocale() throws IOException, InterruptedException {
        // From a script, since this JVM's own locale might not pass them on.
        Files.writeString(home.resolve("c.sh"), """
                printf '问题,答案\\n好吗,很好\\n' >表.csv
                LC_ALL=C ./sluice inspect 表.csv --columns prompt=问题,reply=答案; status=$?
                rm 表.csv; exit $status
                """);

        assertThat(shell("bash c.sh")).contains("\"很好\"");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void anOldGlibcIsNamedWithItsRemedy() throws IOException, InterruptedException {
        String inspect = "DJL_CACHE_DIR=$PWD/old ./sluice inspect \"$ROOT/testdata/golden/rows.jsonl\"";
        shell(inspect);
        Path library = Path.of(shell("find \"$PWD/old\" -name libtokenizers.so").strip());
        String bytes = Files.readString(library, ISO_8859_1);
        assertThat(Pattern.compile("GLIBC_2\\.(\\d+)")
                        .matcher(bytes)
                        .results()
                        .map(match -> Integer.valueOf(match.group(1))))
                .as("the versions that the docs and the message must cover")
                .contains(34)
                .allMatch(minor -> minor <= 34);
        // To the loader, a library that asks for more is the same as a system that has less.
        Files.writeString(library, bytes.replace("GLIBC_2.34", "GLIBC_2.99"), ISO_8859_1);

        assertThat(shell(inspect + "; [ $? = 1 ]").lines())
                .singleElement()
                .asString()
                .contains("need glibc 2.34", "Ubuntu 22.04");
    }

    @Test
    void aFolderWithNoCudaBuildIsRefusedWithTheWayToInstallOne() throws IOException, InterruptedException {
        assertThat(shell("SLUICE_LIBTORCH=nowhere ./sluice doctor; [ $? = 2 ]"))
                .contains("cu128", TOP + "/bin/sluice-install-cuda nowhere");
        assertThat(shell("bin/sluice-install-cuda; [ $? = 2 ]")).startsWith("Usage: ");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theDoctorFailsACudaBuildThatIsOnlyHalfThere() throws IOException, InterruptedException {
        shell("mkdir -p half/torch/lib half/torch-2.7.1+cu128.dist-info; touch half/torch/lib/libtorch_cuda.so");

        assertThat(shell("XDG_CACHE_HOME=$PWD/links SLUICE_LIBTORCH=half ./sluice doctor; [ $? = 1 ]"))
                .containsPattern("FAILED +libtorch .*sluice-install-cuda");
    }

    @Test
    void theShellCompletesAnOption() throws IOException, InterruptedException {
        // Bash refuses compopt unless a key press began the completion.
        String words =
                "compopt() { :; }; COMP_WORDS=(sluice select --div); COMP_CWORD=2; COMP_LINE='sluice select --div'; ";

        assertThat(shell("eval \"$(./sluice completion)\"; " + words + "_complete_sluice; echo \"${COMPREPLY[@]}\""))
                .isEqualTo("--diversity\n");
    }
}

package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.client.Client;
import dev.sluice.service.api.BackupFile;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.kafka.Cursor;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A row is withdrawn, and the service moves through a backup to another folder and another number of partitions. */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
@Tag("slow")
class BackupTest {
    private static final String SECRET = "Hidden Lane";

    @TempDir
    Path folder;

    @Test
    void aRestoredServiceGoesOnAsTheOldOneDoesAndHoldsNoWithdrawnText() throws IOException {
        Path backup = folder.resolve("backup");
        List<Example> rows = Fixtures.examples(112);
        Example secret = Fixtures.example("secret", "Where does Ann live?", "At 1 " + SECRET);
        List<String> published;
        List<String> later;
        JsonNode target;
        try (RunningService old = new ServiceThread(folder.resolve("old"), "--warmup", 0, "--projection", 2)) {
            Client client = old.client();
            client.putTarget(
                    "all",
                    rows.subList(100, 112),
                    Json.object().put("budget", 81).put("hold", true));
            ObjectNode few = Json.object().put("budget", 10).put("hold", true);
            few.putArray("given").add(rows.get(0).toJson()).add(secret.toJson());
            client.putTarget("few", rows.subList(100, 112), few);
            client.send(List.of(secret), rejection -> {}, done -> {});
            client.send(rows.subList(0, 80), rejection -> {}, done -> {});
            old.run("target", "flush", "all").succeeded();
            old.run("target", "flush", "few").succeeded();
            assertThat(old.run("withdraw", "--where", "id=nobody").status()).isEqualTo(2);
            assertThat(old.run("withdraw", "--where", "messages.0.content=Where does Ann live?")
                            .succeeded()
                            .out())
                    .startsWith("Withdrew 1 row.");
            client.putTarget("gone", rows.subList(100, 112), Json.object().put("budget", 1));
            client.remove("gone");
            old.run("backup", backup).succeeded();
            published = client.admissions("all", 0);
            target = client.target("all");
            later = goOn(old);
        }
        assertThat(holdersOfTheSecret(folder.resolve("old"))).isNotEmpty();

        Path data = folder.resolve("new");
        assertThat(Run.of("restore", backup, "--data", data, "--partitions", 3)
                        .succeeded()
                        .out())
                .startsWith("Restored 80 rows and 2 targets.");
        try (RunningService next = new ServiceThread(data, "--warmup", 0, "--projection", 2, "--partitions", 3)) {
            assertThat(next.client().admissions("all", 0)).hasSize(81).isEqualTo(published);
            assertThat(goOn(next)).isEqualTo(later);
            assertThat(next.client()
                            .get("/v1/targets/all/insights")
                            .get("estimate")
                            .asDouble())
                    .isCloseTo(target.get("estimate").asDouble(), within(1e-5));
            assertThat(next.client().get("/v1/targets/few/given"))
                    .isEqualTo(rows.get(0).toJson());
            assertThat(next.client().target("few").get("given_copies").asInt()).isEqualTo(2);
            assertThat(next.run("explain", "secret").out()).contains("all: withdrawn at rank");
            assertThat(shiftRecords(next.kafka()))
                    .as("one for each row, so none was scored again")
                    .isEqualTo(80);
            next.client()
                    .putTarget("gone", rows.subList(100, 112), Json.object().put("budget", 1));
            assertThat(next.run("follow", "gone", "--generation", 1, "--after", 1)
                            .err())
                    .contains("was removed");
            assertThat(Run.of("restore", backup, "--kafka", next.kafka().address(), "--partitions", 3)
                            .err())
                    .contains("used these topics already");
            next.stop();
        }
        assertThat(holdersOfTheSecret(backup)).isEmpty();
        assertThat(holdersOfTheSecret(data)).isEmpty();
    }

    @Test
    void noServiceStartsOnARestoreThatBrokeOffAndNoRestoreGoesOnTopOfIt() throws IOException {
        // Its frames are sound, so the restore begins. It fails at the second entry, which is no shift.
        Path backup = folder.resolve("backup");
        try (OutputStream out = Files.newOutputStream(backup)) {
            BackupFile file = new BackupFile(out);
            Shift shift = new Shift(Fixtures.examples(1).get(0), "reference", 1, new float[2]);
            file.add(
                    Topics.SHIFTS,
                    shift.example().id(),
                    Wire.bytes(Wire.envelope().setShift(Wire.encode(shift))));
            file.add(Topics.SHIFTS, "damaged", new byte[] {-1});
            file.finish();
        }
        try (EmbeddedBroker broker = new EmbeddedBroker(folder.resolve("kafka"), 0)) {
            String kafka = broker.kafka().address();
            assertThat(Run.of("restore", backup, "--kafka", kafka).status()).isNotZero();

            Run serve = Run.of(
                    "serve", "--role", "ingest", "--kafka", kafka, "--data", folder.resolve("data"), "--port", 0);

            assertThat(serve.status()).isEqualTo(2);
            assertThat(serve.err()).contains("a restore into these topics has not finished", "new --data folder");
            assertThat(Run.of("restore", backup, "--kafka", kafka).err()).contains("used these topics already");
        }
    }

    /** Admits more from the reserve, and returns the ids. */
    private static List<String> goOn(RunningService service) {
        service.client().send(Fixtures.examples(1), rejection -> {}, done -> {});
        service.run("target", "add", "few", "--budget", 20).succeeded();
        service.run("target", "flush", "few").succeeded();
        assertThat(service.client().status().at("/rejections/duplicate").asInt())
                .isEqualTo(1);
        List<String> ids = service.client().admissions("few", 0).stream()
                .map(line -> Admission.fromJson(line).example().id())
                .toList();
        assertThat(ids).hasSizeGreaterThanOrEqualTo(20);
        return ids;
    }

    private static int shiftRecords(Kafka kafka) {
        List<String> ids = new ArrayList<>();
        for (int partition = 0; partition < 3; partition++) {
            try (Cursor cursor = new Cursor(kafka, Topics.SHIFTS, partition)) {
                cursor.readToEnd(record -> ids.add(record.key()));
            }
        }
        ids.removeIf(String::isEmpty); // Barriers.
        return ids.size();
    }

    private static List<Path> holdersOfTheSecret(Path root) throws IOException {
        List<Path> holders = new ArrayList<>();
        try (Stream<Path> files = Files.walk(root)) {
            // Kafka's indexes hold only offsets, in 10 MB each.
            for (Path file : files.filter(path ->
                            Files.isRegularFile(path) && !path.toString().endsWith("index"))
                    .toList()) {
                if (Files.readString(file, StandardCharsets.ISO_8859_1).contains(SECRET)) {
                    holders.add(file);
                }
            }
        }
        return holders;
    }
}

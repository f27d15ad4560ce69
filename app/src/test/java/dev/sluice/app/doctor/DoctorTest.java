package dev.sluice.app.doctor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.Run;
import dev.sluice.app.doctor.Finding.Status;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class DoctorTest {
    @Test
    void withNoModelItChecksTheMachine() {
        assertThat(Run.of("doctor", "--device", "cpu", "--precision", "bf16")
                        .succeeded()
                        .out()
                        .lines())
                .extracting(line -> line.replaceFirst("(\\S+) +(\\S+) .*", "$2 $1"))
                .containsExactly(
                        "machine ok",
                        "libtorch ok",
                        "rocksdb ok",
                        "eigen-solver ok",
                        "gradient ok",
                        "device ok",
                        "model skipped");
    }

    @Test
    void aPoolsTimeFollowsFromTheMeasuredRate() {
        JsonNode report = Run.of(
                        "doctor",
                        "--model",
                        Fixtures.TINY_MODEL,
                        "--pool-size=5000",
                        "--row-tokens=999",
                        "--seconds=0.2",
                        "--json")
                .json();

        JsonNode speed = report.at("/checks/speed");
        assertThat(report.get("ok").asBoolean()).isTrue();
        assertThat(report.at("/checks/fit/detail").asText()).contains("5,000 rows", "of memory", "of disk");
        assertThat(speed.get("row_tokens").asInt()).as("the model's context").isEqualTo(256);
        assertThat(speed.get("scoring_seconds").asDouble())
                .isCloseTo(5000 * 256 / speed.get("tokens_per_second").asDouble(), withinPercentage(1e-6));
        assertThat(speed.get("calibration_seconds").asDouble())
                .isPositive()
                .isLessThan(speed.get("scoring_seconds").asDouble());
    }

    @ParameterizedTest
    @CsvSource({
        "--memory, 0.01, fit, --memory",
        "--max-tokens, 999, model, Lower it",
        "--device, cuda:999, libtorch, CUDA device"
    })
    void aFailedCheckGivesItsRemedyAndStatusOneAndTheOthersStillRun(
            String option, String value, String check, String remedy) {
        Run run = Run.of("doctor", "--model", Fixtures.TINY_MODEL, option, value, "--json");

        JsonNode report = Json.parse(run.out());
        assertThat(run.status()).isEqualTo(1);
        assertThat(run.err()).endsWith("sluice: these checks failed: " + check + ".\n");
        assertThat(report.get("ok").asBoolean()).isFalse();
        assertThat(report.at("/checks/" + check + "/detail").asText()).contains(remedy);
        assertThat(report.at("/checks/eigen-solver/status").asText()).isEqualTo("ok");
        assertThat(report.at("/checks/speed/status").asText()).isEqualTo("skipped");
    }

    @ParameterizedTest
    @CsvSource({"--pool-size, 0", "--row-tokens, 1", "--seconds, NaN", "--device, tpu"})
    void aWrongCallChecksNothing(String option, String value) {
        Run run = Run.of("doctor", option, value);

        assertThat(run.status()).isEqualTo(2);
        assertThat(run.err()).contains(option);
        assertThat(run.out()).isEmpty();
    }

    @Test
    void aGradientThatIsOnePerCentOffOrNotANumberFails(@TempDir Path folder) throws IOException {
        GradientChecks checks = new GradientChecks(folder);
        float[] gradient = checks.gradient(Devices.CPU, Precision.FP32);
        Vectors.addTo(gradient, gradient, 0.01);

        assertThat(checks.againstFiniteDifferences(gradient).status()).isEqualTo(Status.FAILED);
        assertThat(GradientChecks.judge(new Devices("cuda:1"), Precision.FP32, 0.01)
                        .detail())
                .contains("cuda:1", "too much");
        assertThat(GradientChecks.judge(Devices.CPU, Precision.BF16, Double.NaN).detail())
                .endsWith("Use --precision fp32.");
    }

    @ParameterizedTest
    @CsvSource({"0.42, 0.4 s", "59.7, 60 s", "600, 10 min", "9000, 2.5 hours", "259200, 3.0 days"})
    void aDurationTakesTheUnitThatSuitsIt(double seconds, String text) {
        assertThat(ModelChecks.duration(seconds)).isEqualTo(text);
    }
}

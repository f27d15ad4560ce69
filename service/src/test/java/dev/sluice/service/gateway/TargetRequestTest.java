package dev.sluice.service.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.collect.Lists;
import com.google.protobuf.ByteString;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Given;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.ShareCap;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TargetRequestTest {
    private static TargetRequest request(String settings) {
        return TargetRequest.of(Json.parse("{\"examples\": \"file\", " + settings + "}"), path -> Fixtures.examples(1));
    }

    @Test
    void expectSpreadsTheFirstBudgetOverTheStream() {
        Target target = request("\"budget\": 500, \"expect\": 200000").create("t", 1);
        assertThat(target.settings().rate()).isEqualTo(0.0025);
        assertThat(request("\"budget\": 800, \"expect\": 200000")
                        .update(target)
                        .settings()
                        .budget())
                .isEqualTo(800);
        assertThat(request("\"budget\": 1000, \"expect\": 400000")
                        .update(target)
                        .settings())
                .isEqualTo(target.settings().withBudget(1000));
        assertThatThrownBy(() -> request("\"budget\": 800, \"expect\": 9000").update(target))
                .hasMessageContaining("the rate 0.0025");
        assertThat(request("\"budget\": 500, \"expect\": 20")
                        .create("t", 1)
                        .settings()
                        .rate())
                .isEqualTo(1);
    }

    @Test
    void givenRowsStayWhenTheBudgetIsRaisedAndCannotChange() {
        List<Example> rows = Fixtures.examples(3);
        Function<List<List<Example>>, TargetRequest> giving = batches -> request("\"budget\": 5, \"given_batches\": "
                + Json.MAPPER.valueToTree(
                        Lists.transform(batches, batch -> Given.Batch.of(batch).id())));
        Target target = giving.apply(List.of(rows)).create("t", 1);

        assertThat(request("\"budget\": 8").update(target).given()).isEqualTo(target.given());
        assertThat(giving.apply(Lists.partition(Lists.reverse(rows), 2)).update(target))
                .isEqualTo(target);
        assertThatThrownBy(() -> giving.apply(List.of(rows.subList(0, 2))).update(target))
                .hasMessageContaining("other given rows");
        assertThatThrownBy(() -> request("\"given_target\": true").update(target))
                .hasMessageContaining("given_target false");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "\"budget\": 5, \"given\": 7",
                "\"budget\": 5, \"given\": [{\"item\": \"tea\"}]",
                "\"budget\": 5, \"given_batches\": [\"mine\"]",
                "\"budget\": 5, \"given_target\": \"yes\"",
                "\"budget\": 5, \"expect\": 0",
                "\"budget\": 5, \"rate\": 0",
                "\"budget\": 5, \"max_share\": \"source=0%\"",
                "\"budget\": 5, \"max_share\": \"source=10%\"",
                "\"budget\": 5, \"max_share\": {\"source\": 0.5}",
                "\"budget\": 5, \"expect\": 9, \"rate\": 0.1",
                "\"budget\": 99999999999"
            })
    void aSettingOutOfRangeIsRefused(String settings) {
        assertThatThrownBy(() -> request(settings).create("t", 1)).isInstanceOf(InputException.class);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"{\"budget\": NaN}", "{\"budget\": 5", "{} {}", "// note", "{\"rate\": +1}", "\0\0\0{\0\21\0\0"})
    void aBodyThatIsNotJsonIsRefusedInOurOwnWords(String body) {
        assertThatThrownBy(() -> TargetRequest.ofJson(ByteString.copyFromUtf8(body)))
                .isInstanceOf(InputException.class)
                .hasMessageMatching("the body is not valid JSON( at line 1, column \\d+)?\\. To send a file.*");
    }

    @Test
    void aTargetThatFillsInTheFirstHalfOfTheInputIsWarnedAbout() {
        Proto.TargetState targetState = Proto.TargetState.getDefaultInstance();
        TargetSettings live = TargetSettings.of(500, 0.05, 0.2, false, false);
        assertThat(TargetWarnings.of(live, targetState, 20_000, 0)).isEmpty();
        assertThat(TargetWarnings.of(live, targetState, 200_000, 0).orElseThrow())
                .contains("first 10,000", "--expect");
        assertThat(TargetWarnings.of(TargetSettings.of(500, 0.05, 0.2, true, false), targetState, 200_000, 0))
                .isEmpty();
    }

    @Test
    void aNewTargetHasNoRateUnlessItHoldsOrRepeatsAndAStoredOneKeepsItsOwn() {
        TargetRequest plain = request("\"budget\": 500");
        Target stored = request("\"budget\": 500, \"rate\": 0.05").create("t", 1);

        assertThat(plain.create("t", 1).settings().hasRate()).isFalse();
        assertThat(TargetWarnings.of(
                        plain.create("t", 1).settings(), Proto.TargetState.getDefaultInstance(), 200_000, 0))
                .isEmpty();
        assertThat(plain.update(stored)).isEqualTo(stored);
        assertThat(List.of("hold", "repeat"))
                .extracting(flag -> request("\"budget\": 500, \"" + flag + "\": true")
                        .create("t", 1)
                        .settings()
                        .rate())
                .containsOnly(0.05);
    }

    @Test
    void aFlushThatScreeningLeftShortSaysSo() {
        Proto.TargetState flushed = Proto.TargetState.newBuilder()
                .setComplete(true)
                .setAdmittedInRound(300)
                .build();

        assertThat(TargetWarnings.of(TargetSettings.of(500, 0.2), flushed, 1000, 700)
                        .orElseThrow())
                .contains("700 rows", "--expect");
        assertThat(TargetWarnings.of(TargetSettings.of(300, 0.2), flushed, 1000, 700))
                .isEmpty();
    }

    @Test
    void aMaxShareOutlastsARaisedBudgetAndCannotChange() {
        Target target = request("\"budget\": 8, \"max_share\": \"source=25%\"").create("t", 1);

        assertThat(Wire.decode(Wire.encode(request("\"budget\": 9").update(target)))
                        .settings()
                        .maxShare())
                .hasToString("source=25%");
        assertThatThrownBy(() -> request("\"max_share\": \"source=50%\"").update(target))
                .hasMessageContaining("the max share source=25%");
    }

    @Test
    void aTargetThatItsCapHoldsBackSaysWhy() {
        TargetSettings capped = TargetSettings.of(40, 0.2).withMaxShare(ShareCap.parse("source=25%"));
        Proto.TargetState.Builder state =
                Proto.TargetState.newBuilder().setReserve(9).setAdmittedInRound(30);

        assertThat(TargetWarnings.of(capped, state.build(), 99, 0).orElseThrow())
                .contains("no row so far", "'source'");
        assertThat(TargetWarnings.of(capped, state.setFieldSeen(true).build(), 99, 0))
                .isEmpty();
        assertThat(TargetWarnings.of(capped, state.setCappedOut(true).build(), 99, 0)
                        .orElseThrow())
                .contains("10 slots cannot be filled", "source=25%");
    }
}

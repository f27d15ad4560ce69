package dev.sluice.app.batch;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.storage.RocksStore;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShiftCacheTest {
    private static final Example PLAIN = Fixtures.example("plain", "One and one?", "Two.");

    @TempDir
    Path folder;

    private final ModelSource source = new ModelSource(
            new ModelSettings(Fixtures.TINY_MODEL.toString(), 48, 0, 2, Precision.FP32, 0), Progress.SILENT);

    @AfterEach
    void closeModel() {
        source.close();
    }

    private List<EncodedRow> encode(Example... examples) {
        return EncodedRows.of(List.of(examples), source.encoder(), Progress.SILENT)
                .rows();
    }

    private static Shift shift(Example example, float value) {
        return new Shift(example, "f", 5, new float[] {value});
    }

    @Test
    void ofAnEarlierReleasesRowsOnlyOneWhoseTokensWereCorrectedIsScoredAgain() {
        // 0.1.0 gave such a reply a second end token.
        Example corrected = Fixtures.example("corrected", "One and two?", "Three.<|endoftext|>");
        try (RocksStore old = new RocksStore(folder)) {
            Stream.of(PLAIN, corrected)
                    .forEach(row -> old.put(
                            "shift/f/" + row.contentHash(),
                            Wire.bytes(Wire.envelope().setShift(Wire.encode(shift(row, 1))))));
        }
        List<EncodedRow> rows = encode(PLAIN, corrected);

        try (ShiftCache cache = new ShiftCache(folder, source, Progress.SILENT)) {
            assertThat(rows)
                    .extracting(row -> cache.shift("f", row).isPresent())
                    .containsExactly(true, false);

            cache.keep(rows.get(1), shift(corrected, 2));
            assertThat(rows)
                    .extracting(row ->
                            Wire.decode(cache.shift("f", row).orElseThrow()).vector()[0])
                    .containsExactly(1f, 2f);
        }
    }

    @Test
    void aShiftServesTheRowsWithItsTokensAndItsMask() {
        String reply = "one two three ".repeat(20);
        List<EncodedRow> cut = encode(
                Fixtures.example("a", "Count.", reply + "four"), Fixtures.example("b", "Count.", reply + "five"));
        Tokens tokens = cut.get(0).encoded();
        boolean[] otherMask = tokens.scored().clone();
        otherMask[1] = true;
        EncodedRow masked = EncodedRow.of(new Tokens(PLAIN, tokens.ids(), otherMask), () -> PLAIN, new ArrayList<>());

        try (ShiftCache cache = new ShiftCache(folder, source, Progress.SILENT)) {
            cache.keep(cut.get(0), shift(tokens.example(), 1));

            assertThat(cache.shift("f", cut.get(1))).isPresent();
            assertThat(cache.shift("f", masked)).isEmpty();
        }
    }

    @Test
    void aRowGivesBackTheTokensThatItWasMadeFrom() {
        assertThat(encode(PLAIN).get(0).encoded())
                .usingRecursiveComparison()
                .isEqualTo(
                        source.encoder().encode(List.of(PLAIN), rejection -> {}).get(0));
    }
}

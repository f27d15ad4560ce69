package dev.sluice.report;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Marginal;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class AdmissionFilterTest {
    private static final Map<String, String> TEXTS =
            Map.of("a", "Un Été\n  chaud", "b", "word ".repeat(2000) + "(.*)", "row-c", "chaud");
    private static final List<Pick> PICKS = List.of(pick("a", "french"), pick("b", ""), pick("row-c", "other"));

    private final List<String> read = new ArrayList<>();

    @Test
    void aPhraseIsFoundInAnyCaseAcrossALineBreakInAnIdAndPastWhatThePageShows() {
        assertThat(found(new AdmissionFilter(" ÉTÉ chaud"), null)).containsExactly("a");
        assertThat(found(new AdmissionFilter("ROW-"), null)).containsExactly("row-c");
        assertThat(found(new AdmissionFilter("(.*)"), null)).containsExactly("b");
    }

    @Test
    void aSourceNarrowsTheSearchAndAnEmptyOneMeansRowsWithNone() {
        assertThat(found(new AdmissionFilter("chaud"), "other")).containsExactly("row-c");
        assertThat(found(new AdmissionFilter(""), "")).containsExactly("b");
    }

    @Test
    void noRowIsReadTwiceAndNoneWithoutAPhrase() {
        found(new AdmissionFilter(""), null);
        assertThat(read).isEmpty();

        AdmissionFilter filter = new AdmissionFilter("chaud");
        assertThat(found(filter, null)).isEqualTo(found(filter, null));
        assertThat(read).containsExactly("a", "b", "row-c");
    }

    private List<String> found(AdmissionFilter filter, @Nullable String source) {
        return filter.apply(PICKS, source, this::example).stream().map(Pick::id).toList();
    }

    private Example example(String id) {
        read.add(id);
        return new Example(id, List.of(new Message(Message.TEXT, requireNonNull(TEXTS.get(id)))), "", "{}", id);
    }

    private static Pick pick(String id, String source) {
        return new Pick(1, 1, id, new Marginal(0, 0, 0), source, 1);
    }
}

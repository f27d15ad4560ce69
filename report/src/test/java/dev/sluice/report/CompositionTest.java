package dev.sluice.report;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CompositionTest {
    @Test
    void theMixNamesTheLeadingSourcesAndCountsTheRestTogether() {
        Composition pool = Composition.empty();
        Composition selection = Composition.empty();
        IntStream.range(0, 1500).forEach(i -> pool.add("site-" + i, i < 1000 ? 15 : 24));
        selection.add("site-900", 15);
        selection.add("site-1400", 24);

        JsonNode mix = selection.beside(pool);

        assertThat(mix.at("/sources/0")).hasToString("{\"name\":\"site-900\",\"selected\":1,\"pool\":1}");
        assertThat(mix.at("/sources/8")).hasToString("{\"name\":null,\"selected\":1,\"pool\":1492}");
        assertThat(mix.path("lengths")
                        .valueStream()
                        .map(band -> band.path("from") + "-" + band.path("to") + ": " + band.path("pool")))
                .containsExactly("14-15: 1000", "16-19: 0", "20-23: 0", "24-27: 500");
    }
}

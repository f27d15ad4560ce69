package dev.sluice.state.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SpoolTest {
    @Test
    void givesBackWhatWasAddedAcrossItsBufferAndBetweenReads() {
        List<String> spool = new Spool<>(
                text -> text.getBytes(UTF_8), bytes -> UTF_8.decode(bytes).toString());
        List<String> added = new ArrayList<>();
        for (int i = 0; i < 1500; i++) {
            added.add(("é" + i).repeat(i % 700));
            spool.add(added.get(i));
            if (i % 1000 == 3) {
                assertThat(spool.get(i)).isEqualTo(added.get(i));
            }
        }

        assertThat(spool).isEqualTo(added);
    }
}

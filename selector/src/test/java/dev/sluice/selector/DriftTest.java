package dev.sluice.selector;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class DriftTest {
    private final Pools pool = Pools.random(11, 3200);
    private final DriftBaseline baseline = DriftBaseline.of(
            Lists.transform(pool.candidates().subList(0, 200), Scored::shift),
            pool.summary().gradient());
    private final List<Scored> stream = pool.candidates().subList(200, 3200);
    private final TargetSettings settings = TargetSettings.of(150, 0.05, 0.2, false, false);
    private final Map<String, Scored> waiting = new HashMap<>();
    private final StreamSelector selector = new StreamSelector("t", settings, Pools.storeOver(waiting));

    private void feed(List<Scored> arrivals) {
        for (List<Scored> window : Lists.partition(arrivals, 50)) {
            window.forEach(candidate -> waiting.put(candidate.id(), candidate));
            window.forEach(candidate -> selector.offer(candidate, baseline.place(candidate)));
            selector.admitEarned(1000);
            selector.trim();
        }
    }

    private List<Scored> worstFirst() {
        return stream.stream().sorted(Comparator.comparingDouble(Scored::gain)).toList();
    }

    @Test
    void aStreamLikeTheSampleEarnsEverySlot() {
        feed(stream.subList(0, 2000));

        assertThat(selector.tally().drifted()).isFalse();
        assertThat(selector.tally().admitted()).isEqualTo(100);
    }

    @Test
    void aPoorLotEarnsNothingOnceItShows() {
        feed(worstFirst().subList(0, 2400));

        assertThat(selector.tally().drifted()).isTrue();
        assertThat(selector.tally().admitted()).isEqualTo(4);
        assertThat(selector.fill(true, 1000)).hasSize(116);
    }

    @Test
    void aRichLotEarnsThoughItHasDrifted() {
        feed(Lists.reverse(worstFirst()).subList(0, 200));

        assertThat(selector.tally().drifted()).isTrue();
        assertThat(selector.tally().admitted()).isEqualTo(10);
    }

    @Test
    void aSortedStreamFillsWithNoFlushAndComesCloseToAlgorithmOne() {
        feed(worstFirst());

        assertThat(selector.tally().admitted()).isEqualTo(150);
        assertThat(selector.tally().estimate() / Greedy.estimate(Greedy.select("t", settings, stream)))
                .isGreaterThan(0.9);
    }
}

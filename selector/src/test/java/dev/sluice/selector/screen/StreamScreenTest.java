package dev.sluice.selector.screen;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Screener.Verdict;
import dev.sluice.state.influence.Shift;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Row i is about topic i mod 20, and its shift points along that topic's axis. */
class StreamScreenTest {
    private static final int TOPICS = 20;

    private final StreamScreen screen = new StreamScreen();
    private final Random random = new Random(1);
    private int next;

    private static float[] axis(int topic) {
        float[] vector = new float[TOPICS];
        vector[topic] = 1;
        return vector;
    }

    private void want(int topic) {
        screen.add("t" + topic, TargetSettings.of(100, 0.2), axis(topic));
    }

    private List<Verdict> stream(int rows) {
        List<Verdict> verdicts = new ArrayList<>();
        for (int end = next + rows; next < end; next++) {
            String topic = "topic" + (char) ('a' + next % TOPICS);
            Example row = Fixtures.example("r" + next, "About " + topic + " " + next, topic + " " + random.nextInt(99));
            verdicts.add(screen.judge(Fixtures.with(row, "source", next % TOPICS < 5 ? "big" : topic)));
            if (verdicts.get(verdicts.size() - 1) != Verdict.DEFERRED) {
                screen.learn(new Shift(row, "f", 5, axis(next % TOPICS)));
            }
        }
        return verdicts;
    }

    private static List<Verdict> about(int topic, List<Verdict> verdicts) {
        return IntStream.range(0, verdicts.size())
                .filter(i -> i % TOPICS == topic)
                .mapToObj(verdicts::get)
                .toList();
    }

    @Test
    void scoresWhatAnyTargetWantsAndDefersMostOfTheRest() {
        want(3);
        want(11);
        stream(200);

        List<Verdict> verdicts = stream(1000);

        assertThat(about(3, verdicts)).doesNotContain(Verdict.DEFERRED);
        assertThat(about(11, verdicts)).doesNotContain(Verdict.DEFERRED);
        assertThat(verdicts).filteredOn(Verdict.DEFERRED::equals).hasSizeGreaterThan(600);
    }

    @Test
    void scoresEveryRowUntilANewTargetHasEnoughToLearnFrom() {
        want(3);
        assertThat(stream(400)).contains(Verdict.DEFERRED);

        want(11);

        assertThat(stream(100)).containsOnly(Verdict.SAMPLED);
    }

    @Test
    void scoresOnlyTheAuditOnceNoTargetIsOpen() {
        want(3);
        screen.keepOnly(Set.of());

        assertThat(stream(2000))
                .doesNotContain(Verdict.PREDICTED)
                .filteredOn(Verdict.SAMPLED::equals)
                .hasSizeBetween(70, 130);
    }

    @Test
    void underAMaxShareItAlsoScoresTheNextBestSource() {
        float[] gradient = new float[TOPICS];
        Arrays.fill(gradient, 0, 5, 2);
        gradient[5] = 1;
        screen.add("t", TargetSettings.of(100, 0.2).withMaxShare(ShareCap.parse("source=25%")), gradient);
        stream(200);

        assertThat(about(5, stream(1000))).doesNotContain(Verdict.DEFERRED);
    }
}

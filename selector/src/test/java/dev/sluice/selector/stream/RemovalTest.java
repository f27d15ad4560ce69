package dev.sluice.selector.stream;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.selector.Pools;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RemovalTest {
    private static final TargetSettings LIVE = TargetSettings.of(2000, 0.5, 0.5, false, false);

    @TempDir
    Path folder;

    private SelectorHarness selector;

    @BeforeEach
    void start() {
        selector = new SelectorHarness(Pools.random(5, 400), folder);
        selector.declare(1, LIVE);
    }

    @AfterEach
    void stop() {
        selector.driver.close();
    }

    @Test
    void aRemovedTargetAdmitsNoneOfItsBacklog() {
        selector.offer(1, 0, 50);
        assertThat(selector.admitted()).isNotEmpty();

        selector.removedGeneration = 1;
        selector.offer(1, 50, 300);
        // A budget that was raised before the removal, and waited in the same backlog.
        selector.send(Wire.envelope().setTarget(Wire.encode(new Target("t", 1, List.of(), LIVE.withBudget(3000)))));
        selector.offer(1, 300, 400);

        assertThat(selector.admitted()).isEmpty();
        assertThat(selector.read(Topics.STATUS)).last().isNull();
    }

    @Test
    void nothingIsAdmittedWhileRemovalsCannotBeRead() {
        selector.reachable = false;
        selector.offer(1, 0, 50);
        assertThat(selector.admitted()).isEmpty();
        selector.reachable = true;
        assertThat(selector.admitted()).isNotEmpty();
    }

    @Test
    void whatItLeftIsDeletedInBoundedStepsAndSparesItsSuccessor() {
        selector.offer(1, 0, 20);
        IntStream.range(0, 2500).forEach(i -> selector.store().put("seen/t.1/old" + i, new byte[0]));
        selector.declare(10, LIVE);
        selector.offer(10, 0, 20);

        for (int step = 0; step < 6; step++) {
            int before = keys("seen/t.1/");
            selector.tick();
            assertThat(before - keys("seen/t.1/")).isLessThanOrEqualTo(Erasures.KEYS_PER_STEP);
            assertThat(step > 0 || keys("seen/t.1/") > 0).isTrue();
        }

        assertThat(List.of(keys("seen/t.1/"), keys("reserve/t.1/"), keys("erasing/")))
                .containsOnly(0);
        assertThat(keys("seen/t.10/")).isEqualTo(20);
        assertThat(folder.resolve("local/t.1")).doesNotExist();
    }

    @Test
    void aGenerationThatIsRemovedInOrderCanBeDeclaredAgain() {
        selector.offer(1, 0, 20);
        selector.send(Wire.envelope().setRemoval(Proto.Removal.newBuilder().setGeneration(1)));
        selector.declare(1, LIVE);
        selector.offer(1, 0, 30);

        assertThat(selector.targetState().getSeen()).isEqualTo(30);
        assertThat(keys("seen/t.1/")).isEqualTo(30);
    }

    private int keys(String prefix) {
        List<String> keys = new ArrayList<>();
        SelectorTopology.scan(selector.store(), prefix, (key, value) -> keys.add(key));
        return keys.size();
    }
}

package dev.sluice.scorer.torch;

import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.Device;
import ai.djl.pytorch.jni.JniUtils;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class WorkersTest {
    @BeforeAll
    static void loadTorch() {
        Scope.on(Device.cpu()).close();
    }

    @Test
    void aLoneTaskTakesEveryCoreAndGivesThemBack() {
        try (Workers workers = new Workers(2, 4)) {
            assertThat(workers.map(List.of(1), task -> JniUtils.getNumThreads()))
                    .containsExactly(4);
            assertThat(workers.map(List.of(1, 2, 3), task -> JniUtils.getNumThreads()))
                    .containsOnly(2);
        }
    }

    @Test
    void aLoneTaskKeepsToTheMostThreads() {
        try (Workers workers = new Workers(2, 4, 1)) {
            assertThat(workers.map(List.of(1), task -> JniUtils.getNumThreads()))
                    .containsExactly(1);
        }
    }

    @Test
    void aLoneTaskLeavesABusyWorkerItsCores() {
        try (Workers workers = new Workers(2, 4)) {
            List<List<Integer>> meanwhile =
                    workers.map(List.of(1), busy -> workers.map(List.of(2), task -> JniUtils.getNumThreads()));

            assertThat(meanwhile.get(0)).containsExactly(2);
        }
    }
}

package dev.sluice.scorer.torch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.state.InputException;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CudaTest {
    /** As in CUDA 12, choosing a device makes a context on it, and so does any call that needs one. */
    private static final class StandInRuntime implements Cuda.Api {
        final Set<Integer> contexts = new HashSet<>();
        int driver;
        int countCode;
        long cached;
        private int current;

        void emptyCache() {
            contexts.add(current);
            cached = 0;
        }

        @Override
        public int cudaDriverGetVersion(int[] version) {
            version[0] = driver;
            return 0;
        }

        @Override
        public int cudaGetDeviceCount(int[] count) {
            return countCode;
        }

        @Override
        public int cudaSetDevice(int device) {
            current = device;
            contexts.add(current);
            return 0;
        }

        @Override
        public int cudaMemGetInfo(long[] free, long[] total) {
            contexts.add(current);
            free[0] = 80 - cached;
            return 0;
        }

        @Override
        public String cudaGetErrorString(int code) {
            return "error " + code;
        }
    }

    private final StandInRuntime runtime = new StandInRuntime();
    private final Cuda cuda = new Cuda(runtime, runtime::emptyCache);

    @Test
    void measuringOneGpuMakesNoContextOnAnother() {
        cuda.freeBytes(3);

        assertThat(runtime.contexts).containsExactly(3);
    }

    @Test
    void whatLibtorchKeepsOfAClosedModelCountsAsFree() {
        runtime.cached = 60;

        assertThat(cuda.freeBytes(0)).isEqualTo(80);
    }

    @ParameterizedTest
    @CsvSource({"11040, 35, error 35", "12080, 803, error 803", "12080, 0, sluice-install-cuda"})
    void aGpuThatLibtorchCannotUseIsAnError(int driver, int countCode, String named) {
        runtime.driver = driver;
        runtime.countCode = countCode;

        assertThatThrownBy(cuda::checkNoGpuIsPassedOver)
                .isInstanceOf(InputException.class)
                .hasMessageContainingAll(named, "--device cpu");
    }

    @ParameterizedTest
    @CsvSource({"0, 35", "12080, 100"})
    void aMachineWithNoDriverOrNoVisibleGpuMayUseItsCpu(int driver, int countCode) {
        runtime.driver = driver;
        runtime.countCode = countCode;

        assertThatCode(cuda::checkNoGpuIsPassedOver).doesNotThrowAnyException();
    }
}

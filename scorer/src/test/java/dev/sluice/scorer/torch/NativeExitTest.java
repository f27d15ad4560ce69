package dev.sluice.scorer.torch;

import static org.assertj.core.api.Assertions.assertThat;

import ai.djl.Device;
import ai.djl.ndarray.NDArray;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
@EnabledOnOs(OS.LINUX)
class NativeExitTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({"signal, 143", "exit, 3", "halt, 4"})
    void aProcessThatEndsDuringABackwardPassKeepsItsStatusAndLeavesNoCrashLog(String how, int status)
            throws IOException, InterruptedException {
        Process process = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-XX:TieredStopAtLevel=1",
                        "-cp",
                        System.getProperty("java.class.path"),
                        Busy.class.getName(),
                        how)
                .directory(folder.toFile())
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        try (BufferedReader output = process.inputReader()) {
            assertThat(output.readLine()).isEqualTo("busy");
            if (how.equals("signal")) {
                process.toHandle().destroy();
            }
            assertThat(process.waitFor()).isEqualTo(status);
            assertThat(folder).isEmptyDirectory();
            assertThat(output.readLine()).isEqualTo(how.equals("halt") ? null : "a shutdown hook computed 0.0");
        } finally {
            process.destroyForcibly();
        }
    }

    /** Starts a backward pass that outlasts the JVM, and then ends as its argument says. */
    static final class Busy {
        private static final int SIDE = 512;

        private Busy() {}

        public static void main(String[] args) throws InterruptedException {
            Scope scope = Scope.on(Device.cpu());
            // A service's graceful stop is such a hook.
            Runtime.getRuntime()
                    .addShutdownHook(new Thread(() -> System.out.println("a shutdown hook computed "
                            + scope.op("gelu", scope.zeros(1)).getFloat())));
            CountDownLatch begun = new CountDownLatch(1);
            Thread worker = new Thread(() -> backward(scope, begun));
            worker.setDaemon(true);
            worker.start();
            begun.await();
            System.out.println("busy");
            switch (args[0]) {
                case "exit" -> System.exit(3);
                case "halt" -> NativeExit.halt(4);
                default -> worker.join();
            }
        }

        /** The first pass is short, and makes the objects that libtorch makes only when it needs them. */
        private static void backward(Scope scope, CountDownLatch begun) {
            NDArray weight = scope.zeros(SIDE, SIDE);
            NDArray noBias = scope.zeros(0);
            NDArray gradient = scope.zeros(SIDE / 4, SIDE);
            NDArray x = scope.op("leaf", gradient);
            scope.backward(scope.op("gelu", x), gradient, false);
            for (int layer = 0; layer < 1000; layer++) {
                try (NDArray input = x) {
                    x = scope.op("linear", input, weight, noBias);
                }
            }
            begun.countDown();
            scope.backward(x, gradient, false);
        }
    }
}

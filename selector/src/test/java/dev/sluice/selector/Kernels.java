package dev.sluice.selector;

import dev.sluice.state.Fixtures;
import dev.sluice.state.math.Vectors;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** JMH benchmarks of the selector's inner loops, each beside a naive one. {@code -Pjmh} runs them. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 3, time = 1)
@Fork(
        value = 1,
        jvmArgs = {"-Dai.djl.offline=true", "-DOPT_OUT_TRACKING=true", "-Dsluice.root=.."})
public class Kernels {
    @Param({"6144", "57344"})
    int dimension;

    private final ShiftLruCache held = new ShiftLruCache(Pools.storeOver(Map.of()), () -> Long.MAX_VALUE);
    private float[] u;
    private float[] w;

    @Setup
    public void draw() {
        Random random = new Random(0);
        u = Vectors.roundToBfloat16(Fixtures.gaussian(random, dimension));
        w = Fixtures.gaussian(random, dimension);
        held.put("u", Vectors.toBfloat16(u));
    }

    @Benchmark
    public double naiveDot() {
        double sum = 0;
        for (int i = 0; i < u.length; i++) {
            sum += (double) w[i] * u[i];
        }
        return sum;
    }

    @Benchmark
    public double dot() {
        return Vectors.dot(w, u);
    }

    @Benchmark
    public double packedDot() {
        return held.overlap("u", w);
    }
}

package dev.sluice.scorer.torch;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.stream.Stream;

/** The type of the weights and of the matrix products. Norms, the loss and all sums are fp32, and so is attention, except in FlashAttention. */
public enum Precision {
    /** bf16 where the processor has instructions for it, or else fp32. */
    AUTO,
    FP32,
    BF16;

    /** libtorch's number for the type. */
    public int code() {
        return resolve() == BF16 ? 15 : 6;
    }

    public Precision resolve() {
        if (this != AUTO) {
            return this;
        }
        try (Stream<String> lines = Files.lines(Path.of("/proc/cpuinfo"))) {
            return lines.anyMatch(line -> line.contains("avx512_bf16") || line.contains("amx_bf16")) ? BF16 : FP32;
        } catch (IOException e) {
            return FP32;
        }
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}

package dev.sluice.scorer.torch;

import java.util.List;

/** Several arguments of an operation that travel as one. {@code types.torchscript} names each kind. */
public record Tuple(List<Object> entries) {
    public static Tuple of(Object... entries) {
        return new Tuple(List.of(entries));
    }
}

package dev.sluice.scorer;

import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A resource that is opened at its first use, and closed only if it was opened. */
public final class Lazy<T> implements AutoCloseable {
    private final Supplier<T> open;
    private final Consumer<T> close;
    private @Nullable T opened;

    public Lazy(Supplier<T> open, Consumer<T> close) {
        this.open = open;
        this.close = close;
    }

    public synchronized T get() {
        if (opened == null) {
            opened = open.get();
        }
        return opened;
    }

    @Override
    public synchronized void close() {
        if (opened != null) {
            close.accept(opened);
        }
    }
}

package dev.sluice.selector;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.Scored;
import java.util.Map;

/** Where a stream's waiting candidates are kept whole, so that memory holds only what ranking needs. */
public interface Vault {
    Scored get(String id);

    void remove(String id);

    /** In memory. */
    static Vault over(Map<String, Scored> waiting) {
        return new Vault() {
            @Override
            public Scored get(String id) {
                return requireNonNull(waiting.get(id), id);
            }

            @Override
            public void remove(String id) {
                waiting.remove(id);
            }
        };
    }
}

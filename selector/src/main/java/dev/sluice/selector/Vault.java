package dev.sluice.selector;

import dev.sluice.state.Scored;

/** Where a stream's waiting candidates are kept whole, so that memory holds only what ranking needs. */
public interface Vault {
    Scored get(String id);

    void remove(String id);
}

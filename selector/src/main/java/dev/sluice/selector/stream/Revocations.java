package dev.sluice.selector.stream;

import dev.sluice.state.proto.Proto;
import java.util.List;

/** What users have taken back. The selector asks before it admits, since the scored topic may have a long backlog. */
interface Revocations extends AutoCloseable {
    /** Takes in all that was acknowledged before this call. False if Kafka does not answer. */
    boolean refresh();

    /** The generation of the last target that was removed under a name, or 0. */
    long removed(String name);

    /** Up to {@code most} withdrawals that follow the first {@code skipped}. */
    List<Proto.Withdrawal> withdrawals(int skipped, int most);

    boolean isWithdrawn(String id);

    @Override
    default void close() {}
}

package dev.sluice.selector.stream;

/** What users have taken back. The selector asks before it admits, since the scored topic may have a long backlog. */
interface Revocations extends AutoCloseable {
    /** Takes in all that was acknowledged before this call. False if Kafka does not answer. */
    boolean refresh();

    /** The generation of the last target that was removed under a name, or 0. */
    long removed(String name);

    @Override
    default void close() {}
}

package dev.sluice.selector.stream;

import java.nio.file.Path;
import java.time.InstantSource;
import java.util.concurrent.Executor;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * What the targets of one task share.
 *
 * @param folder for the reserves' vectors
 * @param background refills the reserves, and replays the kept shifts
 */
record TaskResources(
        KeyValueStore<String, byte[]> store,
        Path folder,
        ShiftSource shifts,
        Revocations revocations,
        ReserveMemory reserveBytes,
        Publisher publisher,
        Executor background,
        InstantSource clock) {}

package dev.sluice.dist;

import java.nio.ByteBuffer;
import org.apache.kafka.common.compress.Compression;
import org.apache.kafka.common.record.internal.CompressionType;
import org.apache.kafka.common.record.internal.MemoryRecords;
import org.apache.kafka.common.record.internal.SimpleRecord;

/** Prints each codec that a record comes back through. A producer of the user's may use any of them. */
final class KafkaCodecs {
    private KafkaCodecs() {}

    public static void main(String[] args) {
        byte[] value = {1, 2, 3};
        for (CompressionType type : CompressionType.values()) {
            MemoryRecords batch = MemoryRecords.withRecords(Compression.of(type).build(), new SimpleRecord(value));
            if (batch.records().iterator().next().value().equals(ByteBuffer.wrap(value))) {
                System.out.print(type + " ");
            }
        }
    }
}

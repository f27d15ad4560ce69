package dev.sluice.state.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.Header;

/** A view of the withdrawn topic: each id once, in the order of its first withdrawal, which is the same for every reader. */
public final class Withdrawals implements AutoCloseable {
    private final Cursor cursor;
    private final List<Proto.Withdrawal> inOrder = new ArrayList<>();
    private final Set<String> ids = new HashSet<>();

    public Withdrawals(Kafka kafka) {
        cursor = new Cursor(kafka, Topics.WITHDRAWN, 0);
    }

    public static Proto.Withdrawal of(Example row) {
        return Proto.Withdrawal.newBuilder()
                .setId(row.id())
                .setContent(ByteString.copyFrom(row.contentHash().asBytes()))
                .build();
    }

    public static ProducerRecord<String, byte[]> record(Kafka kafka, Proto.Withdrawal withdrawal) {
        byte[] json = Json.object().put("id", withdrawal.getId()).toString().getBytes(UTF_8);
        ProducerRecord<String, byte[]> record =
                new ProducerRecord<>(kafka.name(Topics.WITHDRAWN), withdrawal.getId(), json);
        record.headers().add(Topics.CONTROL_HEADER, Wire.bytes(Wire.envelope().setWithdrawal(withdrawal)));
        return record;
    }

    /** Takes in all that was written before this call. */
    public synchronized Withdrawals refresh() {
        cursor.readToEnd(record -> {
            Header details = record.headers().lastHeader(Topics.CONTROL_HEADER);
            Envelope envelope = Wire.openOrSkip(details == null ? null : details.value(), record.topic());
            if (envelope.hasWithdrawal() && ids.add(envelope.getWithdrawal().getId())) {
                inOrder.add(envelope.getWithdrawal());
            }
        });
        return this;
    }

    public synchronized boolean contains(String id) {
        return ids.contains(id);
    }

    public synchronized int size() {
        return inOrder.size();
    }

    /** Up to {@code most} withdrawals that follow the first {@code skipped}. */
    public synchronized List<Proto.Withdrawal> after(long skipped, long most) {
        return inOrder.subList((int) Math.min(skipped, inOrder.size()), inOrder.size()).stream()
                .limit(most)
                .toList();
    }

    /** Tells a withdrawn row's text, whatever its id. It knows those that have been read so far. */
    public synchronized Predicate<Example> texts() {
        Set<ByteString> hashes =
                inOrder.stream().map(Proto.Withdrawal::getContent).collect(Collectors.toSet());
        return row -> hashes.contains(ByteString.copyFrom(row.contentHash().asBytes()));
    }

    @Override
    public synchronized void close() {
        cursor.close();
    }
}

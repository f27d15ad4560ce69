package dev.sluice.state.kafka;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.sluice.state.Example;
import dev.sluice.state.Given;
import dev.sluice.state.Target;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.List;

/** The texts of targets' given rows: a blob for each batch, for as long as its target lives. */
public record GivenStore(BlobStore blobStore) {
    private static final String PREFIX = "given/";

    /** Starts the names of the blobs of the target with this key. */
    public static String prefix(String targetKey) {
        return PREFIX + targetKey + "/";
    }

    public static String name(String targetKey, Given.Batch batch) {
        return prefix(targetKey) + batch.id();
    }

    public static List<String> names(Target target) {
        return Lists.transform(target.given().batches(), batch -> name(target.key(), batch));
    }

    /** Holds the mean shift of a target's batches under its reference, so that an update needs no model pass over them. */
    public static String shiftName(Target target) {
        return prefix(target.key()) + "shift-" + target.version().reference();
    }

    /** The name of the target that a blob was uploaded for; empty for a blob of another kind. */
    public static String targetOf(String blob) {
        return blob.startsWith(PREFIX) ? blob.substring(PREFIX.length(), blob.indexOf('.')) : "";
    }

    public static Envelope.Builder encode(List<Example> rows) {
        return Wire.envelope()
                .setGiven(Proto.Part.newBuilder()
                        .addAllExamples(Lists.transform(rows, row -> Wire.encode(row.withoutRow()))));
    }

    public List<Example> read(String blob) {
        return blobStore.read(blob).getGiven().getExamplesList().stream()
                .map(Wire::decode)
                .toList();
    }

    /** All that a target is given, its own examples too if they are. Each batch is read when it is reached. */
    public Iterable<List<Example>> batches(Target target) {
        return Iterables.concat(
                Iterables.transform(names(target), this::read),
                target.given().includesTarget() ? List.of(target.examples()) : List.of());
    }
}

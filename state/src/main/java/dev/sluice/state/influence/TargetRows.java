package dev.sluice.state.influence;

import com.google.protobuf.ByteString;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.proto.Proto;
import java.util.ArrayList;
import java.util.List;

/** What a forecast needs of each of a target's examples. Its {@link Summary} has only their means. */
public record TargetRows(List<Row> rows) {
    /** Of one part. More would hardly narrow the interval, and each takes 4d bytes or more. */
    private static final int MOST = 256;

    /**
     * Its vectors are rounded to bfloat16, so a stored row equals a fresh one.
     *
     * @param weight its share of the target's loss. The weights sum to 1
     * @param draws gradients under labels drawn from the model, whose outer products average to its Gauss-Newton matrix
     */
    public record Row(double weight, double loss, float[] gradient, List<float[]> draws) {}

    /** The rows of one part, which count alike. Their order must not depend on what they say. */
    public static TargetRows ofPart(List<Row> rows) {
        int kept = Math.min(MOST, rows.size());
        return new TargetRows(rows.stream()
                .limit(kept)
                .map(row -> new Row(
                        1.0 / kept,
                        row.loss,
                        Vectors.roundToBfloat16(row.gradient),
                        row.draws.stream()
                                .filter(Vectors::isUsable)
                                .map(Vectors::roundToBfloat16)
                                .toList()))
                .toList());
    }

    /** The rows of several parts, each part with its {@linkplain Mixture#shares share}. */
    static TargetRows mix(List<TargetRows> parts, double[] shares) {
        List<Row> rows = new ArrayList<>();
        for (int part = 0; part < shares.length; part++) {
            for (Row row : parts.get(part).rows) {
                rows.add(new Row(shares[part] * row.weight, row.loss, row.gradient, row.draws));
            }
        }
        return new TargetRows(rows);
    }

    public static TargetRows decode(Proto.TargetRows proto) {
        return new TargetRows(proto.getRowsList().stream()
                .map(row -> new Row(
                        row.getWeight(),
                        row.getLoss(),
                        vector(row.getGradient()),
                        row.getDrawsList().stream().map(TargetRows::vector).toList()))
                .toList());
    }

    public Proto.TargetRows encode() {
        Proto.TargetRows.Builder proto = Proto.TargetRows.newBuilder();
        rows.forEach(row -> proto.addRowsBuilder()
                .setWeight(row.weight)
                .setLoss(row.loss)
                .setGradient(bytes(row.gradient))
                .addAllDraws(row.draws.stream().map(TargetRows::bytes).toList()));
        return proto.build();
    }

    private static ByteString bytes(float[] vector) {
        return ByteString.copyFrom(Vectors.toBfloat16(vector));
    }

    private static float[] vector(ByteString bytes) {
        return Vectors.fromBfloat16(bytes.asReadOnlyByteBuffer());
    }
}

package dev.sluice.scorer.model;

import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Recording;
import dev.sluice.scorer.torch.Scope;
import java.util.List;

/**
 * The calls that take one batch's gradients on a GPU, as a {@link Recording} notes them.
 *
 * @param load the calls that put the weights on the device
 * @param batch those that follow for the batch. They download the rows' gradients, and then the losses
 */
public record RecordedBatch(ArrayNode load, ArrayNode batch) {
    /** With the checkpoint's weights, which must be small. */
    public static RecordedBatch of(
            Architecture architecture,
            Checkpoint checkpoint,
            Projection projection,
            Placement placement,
            List<Tokens> rows) {
        return record(new Recording(), architecture, checkpoint, projection, placement, rows);
    }

    /** With weights that the replay draws. */
    public static RecordedBatch ofShape(
            Architecture architecture, Projection projection, Placement placement, List<Tokens> rows) {
        Recording recording = new Recording();
        recording.keepUploads(false);
        return record(recording, architecture, new RandomWeights(architecture), projection, placement, rows);
    }

    private static RecordedBatch record(
            Recording recording,
            Architecture architecture,
            TensorSource tensors,
            Projection projection,
            Placement placement,
            List<Tokens> rows) {
        Precision precision = placement.precision();
        try (Scope scope = Scope.on(recording)) {
            Weights weights =
                    new Weights(architecture, tensors, projection, precision, precision == Precision.BF16, scope);
            ArrayNode load = recording.take();
            recording.keepUploads(true);
            try (Scope step = scope.child()) {
                Batch batch = new Batch(rows, Batch.tokens(rows) > placement.keptTokens());
                Model.gradients(new Pass(weights, batch, step), true, 0);
            }
            return new RecordedBatch(load, recording.take());
        }
    }

    /** The names of the batch's calls from Java, in order. */
    public List<String> calls() {
        return batch.findValuesAsText("name");
    }
}

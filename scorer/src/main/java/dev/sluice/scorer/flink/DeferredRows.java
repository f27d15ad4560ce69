package dev.sluice.scorer.flink;

import com.google.common.collect.Lists;
import dev.sluice.scorer.flink.Stage.Input;
import dev.sluice.scorer.flink.Stage.Output;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What screening adds to one target's stage. A deferred row counts as seen. If the target was not asked about it, being
 * new or full at the time, it is asked now, and a row that it wants is scored in its place: so before any later flush.
 */
final class DeferredRows implements Stage.Running {
    private final Target target;
    private final Stage.Running stage;
    private final @Nullable Supplier<Screener> screens;
    private final Function<List<Input>, Map<String, Input>> score;
    private @Nullable Screener screen;

    /**
     * @param screens makes a screen for this target alone; null to score every row that it was not asked about
     * @param score gives, by id, the shifts of those of these deferred rows that the model can read
     */
    DeferredRows(
            Target target,
            Stage.Running stage,
            @Nullable Supplier<Screener> screens,
            Function<List<Input>, Map<String, Input>> score) {
        this.target = target;
        this.stage = stage;
        this.screens = screens;
        this.score = score;
    }

    @Override
    public List<Output> process(List<Input> batch) {
        // The screen learns only between batches, so a large one is cut up.
        boolean screened = batch.stream().anyMatch(input -> input.envelope().hasDeferred());
        List<List<Input>> parts = screened ? Lists.partition(batch, Stage.BATCH) : List.of(batch);
        return parts.stream().flatMap(part -> screenAndProcess(part).stream()).toList();
    }

    private List<Output> screenAndProcess(List<Input> batch) {
        List<Input> wanted = batch.stream().filter(this::isWantedNow).toList();
        Map<String, Input> shifts = wanted.isEmpty() ? Map.of() : score.apply(wanted);
        List<Output> outputs = new ArrayList<>();
        List<Input> inputs = new ArrayList<>();
        for (Input read : batch) {
            Input input = shifts.getOrDefault(deferredId(read), read);
            if (input.envelope().hasDeferred()) {
                outputs.add(skip(input));
            } else {
                inputs.add(input);
            }
            if (screen != null && input.envelope().hasShift()) {
                screen.learn(Wire.decode(input.envelope().getShift()));
            }
        }
        outputs.addAll(hideFromDriftTest(inputs, stage.process(inputs)));
        return outputs;
    }

    private boolean isWantedNow(Input input) {
        Proto.Deferred row = input.envelope().getDeferred();
        if (!input.envelope().hasDeferred() || row.getTargetsList().contains(target.versionKey())) {
            return false;
        }
        if (screen == null && screens != null) {
            screen = screens.get();
        }
        return screen == null || screen.judge(Wire.decode(row.getExample())) != Screener.Verdict.DEFERRED;
    }

    private Output skip(Input deferred) {
        Proto.Skipped.Builder skipped =
                Proto.Skipped.newBuilder().setGeneration(target.generation()).setId(deferredId(deferred));
        return new Output(
                null, target.name(), deferred.passOrigin(Wire.envelope().setSkipped(skipped)));
    }

    /** Rows that were picked for their gain are unlike the calibration sample, whatever the stream is like. */
    private static List<Output> hideFromDriftTest(List<Input> inputs, List<Output> outputs) {
        Set<String> predicted = inputs.stream()
                .map(Input::envelope)
                .filter(Envelope::getPredicted)
                .map(envelope -> envelope.getShift().getExample().getId())
                .collect(Collectors.toSet());
        for (Output output : outputs) {
            if (predicted.contains(
                    output.envelope().getScored().getShift().getExample().getId())) {
                output.envelope().getScoredBuilder().clearPercentiles();
            }
        }
        return outputs;
    }

    /** The id of a deferred row. Any other record gives the empty id, which no row has. */
    static String deferredId(Input input) {
        return input.envelope().getDeferred().getExample().getId();
    }

    @Override
    public void close() {
        stage.close();
    }
}

package dev.sluice.scorer.flink;

import com.google.common.collect.Lists;
import dev.sluice.scorer.flink.Stage.Input;
import dev.sluice.scorer.flink.Stage.Output;
import dev.sluice.state.Target;
import dev.sluice.state.influence.Screener;
import dev.sluice.state.influence.Screener.Verdict;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Gives the model's stage only the candidates that a screen wants, and records the others as deferred. What the screen
 * has learnt is lost with the task, which then scores every row until it has learnt again.
 */
record ScreenedStage(TargetSetup setup, Stage model, Screener.Factory screens) implements Stage {
    @Override
    public Running open() {
        Running scoring = model.open();
        Screener screen = screens.create();
        ControlView view = new ControlView(setup.kafka());
        BlobStore blobStore = new BlobStore(setup.kafka());
        return new Running() {
            @Override
            public List<Output> process(List<Input> batch) {
                follow(setup.active(view.read(), blobStore.names()), blobStore, screen);
                // The screen learns only between batches, so a large one is cut up.
                return Lists.partition(batch, BATCH).stream()
                        .flatMap(part -> screen(screen, scoring, part, setup.reference()).stream())
                        .toList();
            }

            @Override
            public void close() {
                UninterruptibleCloser.closeAll(view, blobStore);
                scoring.close();
            }
        };
    }

    private static void follow(List<Target> targets, BlobStore blobStore, Screener screen) {
        screen.keepOnly(targets.stream().map(Target::versionKey).collect(Collectors.toSet()));
        Set<String> known = screen.targets();
        targets.stream()
                .filter(target -> !known.contains(target.versionKey()))
                .forEach(target -> screen.add(
                        target.versionKey(),
                        target.settings(),
                        blobStore.summary(target.versionKey()).gradient()));
    }

    /** The deferred come first, and so before every barrier that followed them. */
    static List<Output> screen(Screener screen, Running model, List<Input> batch, int reference) {
        List<Output> outputs = new ArrayList<>();
        List<Input> wanted = new ArrayList<>();
        Set<String> predicted = new HashSet<>();
        for (Input input : batch) {
            Proto.Example row = input.envelope().getCandidate();
            Verdict verdict = input.envelope().hasCandidate() && !input.hasShiftUnder(reference)
                    ? screen.judge(Wire.decode(row))
                    : Verdict.SAMPLED;
            if (verdict == Verdict.DEFERRED) {
                Proto.Deferred.Builder deferred =
                        Proto.Deferred.newBuilder().setExample(row).addAllTargets(screen.targets());
                outputs.add(new Output(
                        input.partition(),
                        row.getId(),
                        input.passOrigin(Wire.envelope().setDeferred(deferred).setReferenceNumber(reference))));
            } else {
                wanted.add(input);
            }
            if (verdict == Verdict.PREDICTED) {
                predicted.add(row.getId());
            }
        }
        for (Output output : model.process(wanted)) {
            if (output.envelope().hasShift()) {
                screen.learn(Wire.decode(output.envelope().getShift()));
                output.envelope().setPredicted(predicted.contains(output.key()));
            }
            outputs.add(output);
        }
        return outputs;
    }
}

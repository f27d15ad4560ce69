package dev.sluice.bench.selection;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.bench.support.ResidentMemory;
import dev.sluice.bench.support.ScratchFolder;
import dev.sluice.scorer.Curvature;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.Accumulator;
import dev.sluice.selector.CandidateFiles;
import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.SketchCache;
import dev.sluice.selector.StreamSelector;
import dev.sluice.selector.Tally;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Sketch;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Sketched;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Spectrum;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "reserve",
        description =
                "Times one target's stream selector on synthetic shifts, with its reserve on disk. The defaults are the paper's sizes, and need up to 9 GB in the temporary folder.",
        footer = {"", "Example: sluice bench reserve pool.jsonl --target math.jsonl --model distilbert/distilgpt2"})
public final class ReserveCommand extends SluiceCommand {
    // As the service has them.
    private static final int WINDOW = 200;
    private static final long TICK_NANOS = 100_000_000;
    private static final int STEP = 32;

    private static final int STRETCHES = 10;
    private static final int SAMPLE = 200;

    /** {@code kept} stands in for the shifts' topic. */
    private record Disks(SketchCache sketches, CandidateFiles kept, SketchBasis basis, Function<Shift, Scored> score)
            implements CandidateStore {
        @Override
        public Scored get(String id) {
            return score.apply(
                    Wire.decode(Wire.open(kept.find(id).orElseThrow()).getShift()));
        }

        @Override
        public Sketch sketch(String id) {
            return sketches.sketch(id);
        }

        @Override
        public void remove(String id) {
            sketches.remove(id);
            kept.remove(id);
        }
    }

    @Option(
            names = "--candidates",
            paramLabel = "N",
            description = "Default: 65000, which more than fills the reserve.")
    private int candidates = 65_000;

    @Option(names = "--budget", paramLabel = "K", description = "Default: ${DEFAULT-VALUE}.")
    private int budget = 13_534;

    @Option(
            names = "--dimension",
            paramLabel = "D",
            description = "The real blocks repeat up to this size. Default: ${DEFAULT-VALUE}.")
    private int dimension = 57_344;

    @Mixin
    private PoolOptions options;

    private long busy;
    private long closedAt;
    private int arrivals;

    @Override
    protected void run(Console console) throws IOException {
        TargetSettings settings =
                TargetSettings.of(budget, TargetSettings.DEFAULT_RATE, TargetSettings.DEFAULT_DIVERSITY, false, false);
        try (ScoringSession session = options.open(console);
                ScratchFolder scratch = ScratchFolder.create()) {
            String target = session.targets().keySet().iterator().next();
            Summary summary = session.summary(target);
            int side = summary.curvature().side();
            if (candidates < STRETCHES || dimension < side || dimension % side != 0) {
                throw new InputException(
                        "--candidates must be at least " + STRETCHES + ", and --dimension a multiple of " + side + ".");
            }
            SyntheticShifts shifts = new SyntheticShifts(session);
            Summary wide = new Summary(
                    summary.fingerprint(),
                    1,
                    1,
                    1,
                    widen(summary.gradient()),
                    widen(summary.curvature()),
                    DriftBaseline.NONE);
            Spectrum spectrum = Curvature.spectrum(summary.curvature());
            SketchBasis basis = SketchBasis.of(
                    new Spectrum(widen(spectrum.eigenvalues()), widen(spectrum.vectors())),
                    Lists.transform(shifts.draw(0, SAMPLE), this::widen),
                    SketchBasis.RATIO);
            long memory = Runtime.getRuntime().maxMemory() / 8;
            Disks store = new Disks(
                    new SketchCache(new CandidateFiles(scratch.folder().resolve("reserve")), () -> memory),
                    new CandidateFiles(scratch.folder().resolve("shifts")),
                    basis,
                    narrow -> wide.score(widen(narrow)));
            StreamSelector selector = new StreamSelector(
                    target,
                    settings,
                    Tally.START,
                    new Accumulator(settings, SelectionState.EMPTY),
                    store,
                    () -> memory / 8);
            ObjectNode result = Json.object()
                    .put("dimension", dimension)
                    .put("budget", budget)
                    .put("held_megabytes", memory / 1_000_000);
            LongConsumer done = console.start("Streaming", candidates - candidates % STRETCHES);
            try (TargetScorer scorer = session.against(summary)) {
                for (int stretch = 0; stretch < STRETCHES; stretch++) {
                    long before = busy;
                    int size = candidates / STRETCHES;
                    for (int at = 0; at < size; at += WINDOW) {
                        List<Scored> narrow =
                                scorer.score(shifts.draw(stretch * size + at, Math.min(WINDOW, size - at)));
                        narrow.forEach(one -> store.kept()
                                .put(one.id(), Wire.bytes(Wire.envelope().setShift(Wire.encode(one.shift())))));
                        for (Sketched sketched : basis.sketch(
                                Lists.transform(
                                        narrow,
                                        one -> Scored.of(widen(one.shift()), wide.gradient(), widen(one.curved()))),
                                DriftBaseline.NONE)) {
                            offer(Wire.encode(sketched).build(), store.sketches(), selector);
                            done.accept(1);
                        }
                    }
                    closeWindow(selector);
                    result.withArrayProperty("stretches")
                            .addObject()
                            .put("seen", selector.tally().seen())
                            .put("admitted", selector.tally().admitted())
                            .put("waiting", selector.waiting())
                            .put("candidates_per_second", size * 1e9 / (busy - before))
                            .put("megabytes", ResidentMemory.megabytes());
                }
            }
            console.result(result.put("peak_megabytes", ResidentMemory.peakMegabytes()));
        }
    }

    /** The work of the service's selector on one record. Making the record is the scorer's, and is not timed. */
    private void offer(Proto.Scored record, SketchCache store, StreamSelector selector) {
        long start = System.nanoTime();
        Sketched candidate = Wire.decode(record);
        store.put(candidate);
        selector.offer(candidate, null);
        busy += System.nanoTime() - start;
        if (++arrivals == WINDOW || busy - closedAt >= TICK_NANOS) {
            closeWindow(selector);
        }
    }

    private void closeWindow(StreamSelector selector) {
        long start = System.nanoTime();
        selector.admitEarned(STEP);
        selector.trim();
        busy += System.nanoTime() - start;
        closedAt = busy;
        arrivals = 0;
    }

    private Shift widen(Shift shift) {
        return new Shift(shift.example(), shift.fingerprint(), shift.tokens(), widen(shift.vector()));
    }

    private BlockMatrix widen(BlockMatrix matrix) {
        return new BlockMatrix(matrix.side(), repeat(matrix.values(), dimension * matrix.side()));
    }

    private float[] widen(float[] vector) {
        return repeat(vector, dimension);
    }

    private static float[] repeat(float[] values, int length) {
        float[] wide = new float[length];
        for (int at = 0; at < length; at += values.length) {
            System.arraycopy(values, 0, wide, at, Math.min(values.length, length - at));
        }
        return wide;
    }
}

package dev.sluice.scorer.model;

import ai.djl.Device;
import com.google.common.primitives.Doubles;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;

/** A language model in memory. Several threads may use it at once, except while it merges. */
public final class Model implements AutoCloseable {
    private final Architecture architecture;
    private final Projection projection;
    private final List<Scope> scopes = new ArrayList<>();
    private final List<Weights> replicas = new ArrayList<>();
    private final Scheduler scheduler;
    private Adapter merged = Adapter.NONE;

    public Model(Architecture architecture, Checkpoint checkpoint, Projection projection, Placement placement) {
        this.architecture = architecture;
        this.projection = projection;
        try {
            for (Device device : placement.devices()) {
                Scope scope = Scope.on(device);
                scopes.add(scope);
                boolean flash = Devices.hasFlashAttention(device, placement.precision());
                replicas.add(new Weights(architecture, checkpoint, projection, placement.precision(), flash, scope));
            }
        } catch (RuntimeException e) {
            scopes.forEach(Scope::close);
            throw Devices.isOutOfMemory(e)
                    ? new InputException(
                            "out of memory while loading the weights. Free some, or use --precision bf16 or a smaller --model.",
                            e)
                    : e;
        }
        scheduler = new Scheduler(replicas, placement, architecture.linearParameters());
    }

    public Architecture architecture() {
        return architecture;
    }

    public Projection projection() {
        return projection;
    }

    public List<Block> blocks() {
        return first().blocks;
    }

    /** k^2, the entries of a vector that belong to one block. */
    public int blockSize() {
        return projection.k() * projection.k();
    }

    /** Makes this the base model plus the adapter, in place of any earlier one. */
    public synchronized void merge(Adapter adapter) {
        if (adapter.scale() != merged.scale() || !Arrays.equals(adapter.weights(), merged.weights())) {
            Adapter next = adapter.rank() > 0 ? adapter : new Adapter(merged.rank(), 0, merged.weights());
            if (next.rank() > 0) {
                replicas.forEach(replica -> replica.merge(next));
            }
            merged = adapter;
        }
    }

    /** Each row's mean loss per reply token, with no backward pass. Neighbours with one prompt share its cost. */
    public double[] losses(List<Tokens> rows) {
        boolean shares = readsPromptsAlike(rows);
        return Doubles.toArray(eachRow(rows, whole -> {
            Pass pass = shares ? new Pass(whole.weights(), whole.batch().sharingPrompts(), whole.scope()) : whole;
            return Doubles.asList(LossHead.losses(pass, pass.states(null)));
        }));
    }

    /** For each row, the loss at each of its scored tokens. */
    public List<float[]> tokenLosses(List<Tokens> rows) {
        return eachRow(rows, pass -> pass.batch().byRow(LossHead.byToken(pass, pass.states(null))));
    }

    /** Whether what follows a prompt leaves its states alone. LongRoPE rotates all of a long row differently. */
    boolean readsPromptsAlike(List<Tokens> rows) {
        Rope rope = architecture.rope();
        return rope == null
                || Arrays.equals(rope.frequencies(), rope.longFrequencies())
                || rows.stream().allMatch(row -> row.ids().length <= rope.trained());
    }

    /**
     * One pass over each row, in order. A row that does not fit in memory gives a gradient that is not usable.
     *
     * @param trueLabels whether to take the gradient under the true labels
     * @param draws how many gradients to take under labels drawn from the model
     * @param done is called with the number of rows in each finished batch
     */
    public List<Gradient> gradients(List<Tokens> rows, boolean trueLabels, int draws, LongConsumer done) {
        Scheduler.Work<List<Gradient>> work = pass -> {
            List<Gradient> gradients = gradients(pass, trueLabels, draws);
            done.accept(gradients.size());
            return gradients;
        };
        Function<Tokens, List<Gradient>> unfit = row -> {
            done.accept(1);
            return List.of(Gradient.outOfMemory(row, blocks().size() * blockSize()));
        };
        return scheduler.run(rows, work, unfit).stream().flatMap(List::stream).toList();
    }

    /** For work that gives a result for each row of its batch. */
    <T> List<T> eachRow(List<Tokens> rows, Scheduler.Work<List<T>> work) {
        return scheduler.run(rows, work).stream().flatMap(List::stream).toList();
    }

    static List<Gradient> gradients(Pass pass, boolean trueLabels, int draws) {
        List<Tokens> rows = pass.batch().rows;
        Probes probes = new Probes(pass);
        ForwardPass forward = new ForwardPass(pass, probes);
        LossHead head = new LossHead(pass, forward.states(), draws);
        List<float[][]> drawn = new ArrayList<>();
        for (int draw = 0; draw < draws; draw++) {
            try (Scope step = pass.scope().child()) {
                forward.backward(head.drawnGradient(step, draw), true);
                drawn.add(probes.collect());
                probes.clear();
            }
        }
        if (trueLabels) {
            forward.backward(head.gradient(1), false);
        }
        float[][] vectors = trueLabels ? probes.collect() : new float[rows.size()][0];
        List<float[]> losses = head.tokenLosses();
        return IntStream.range(0, rows.size())
                .mapToObj(row -> new Gradient(
                        rows.get(row),
                        losses.get(row),
                        vectors[row],
                        drawn.stream().map(draw -> draw[row]).toList(),
                        true))
                .toList();
    }

    Scheduler scheduler() {
        return scheduler;
    }

    /** The copy on the first device, which also keeps what the devices share. */
    Weights first() {
        return replicas.get(0);
    }

    @Override
    public void close() {
        scheduler.close();
        scopes.forEach(Scope::close);
    }
}

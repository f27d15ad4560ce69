package dev.sluice.scorer.model;

import ai.djl.Device;
import ai.djl.ndarray.NDArray;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.InputException;
import java.nio.FloatBuffer;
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
    private final List<Replica> replicas = new ArrayList<>();
    private final Scheduler scheduler;
    private Adapter merged = Adapter.NONE;

    public Model(Architecture architecture, Checkpoint checkpoint, Projection projection, Placement placement) {
        this.architecture = architecture;
        this.projection = projection;
        try {
            for (Device device : placement.devices()) {
                Scope scope = Scope.on(device);
                scopes.add(scope);
                replicas.add(Replica.load(scope, architecture, checkpoint, projection, placement.precision()));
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
        return replicas.get(0).weights().linears.stream().map(Linear::block).toList();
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
                replicas.forEach(replica -> replica.weights().merge(next));
            }
            merged = adapter;
        }
    }

    /** Each row's mean loss per reply token, with no backward pass. Neighbours with one prompt share its cost. */
    public double[] losses(List<Tokens> rows) {
        boolean shares = readsPromptsAlike(rows);
        return scheduler
                .run(rows, (replica, whole, step) -> {
                    Batch batch = shares ? whole.sharingPrompts() : whole;
                    return LossHead.losses(
                            step, batch, states(replica, step, batch), replica.weights().output, architecture);
                })
                .stream()
                .flatMapToDouble(Arrays::stream)
                .toArray();
    }

    /** For each row, the loss at each of its scored tokens. */
    public List<float[]> tokenLosses(List<Tokens> rows) {
        return eachRow(rows, (replica, batch, step) -> {
            FloatBuffer all = FloatBuffer.wrap(LossHead.byToken(
                    step, batch, states(replica, step, batch), replica.weights().output, architecture));
            List<float[]> losses =
                    batch.rows.stream().map(row -> new float[row.replyLength()]).toList();
            losses.forEach(all::get);
            return losses;
        });
    }

    /** Whether what follows a prompt leaves its states alone. LongRoPE rotates all of a long row differently. */
    boolean readsPromptsAlike(List<Tokens> rows) {
        Rope rope = architecture.attention().rope();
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
        Scheduler.Work<List<Gradient>> work = (replica, batch, step) -> {
            List<Gradient> gradients = gradients(replica, step, batch, trueLabels, draws);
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

    private List<Gradient> gradients(Replica replica, Scope step, Batch batch, boolean trueLabels, int draws) {
        int rows = batch.rows.size();
        Probes probes = new Probes(replica.sides(), step, rows, blockSize());
        ForwardPass forward = forward(replica, step, batch, probes);
        LossHead head = predict(replica, step, batch, forward.states(), draws);
        List<float[][]> drawn = new ArrayList<>();
        for (int draw = 0; draw < draws; draw++) {
            try (Scope pass = step.child()) {
                forward.backward(head.drawnGradient(pass, draw), true);
                drawn.add(probes.collect());
            }
        }
        if (trueLabels) {
            forward.backward(head.gradient(1), false);
        }
        float[][] vectors = trueLabels ? probes.collect() : new float[rows][0];
        double[] losses = head.losses();
        return IntStream.range(0, rows)
                .mapToObj(row -> new Gradient(
                        batch.rows.get(row),
                        losses[row],
                        vectors[row],
                        drawn.stream().map(draw -> draw[row]).toList(),
                        true))
                .toList();
    }

    Scheduler scheduler() {
        return scheduler;
    }

    /** The reply states, where no gradient is wanted. */
    NDArray states(Replica replica, Scope step, Batch batch) {
        return new Decoder(architecture, replica.weights(), LinearRule.PLAIN, batch, step, null).replyStates();
    }

    ForwardPass forward(Replica replica, Scope step, Batch batch, LinearRule rule) {
        return new ForwardPass(architecture, replica.weights(), rule, batch, step);
    }

    LossHead predict(Replica replica, Scope step, Batch batch, NDArray states, int draws) {
        return new LossHead(step, batch, states, replica.weights().output, architecture, draws, projection.seed());
    }

    /** The copy on the first device, which also keeps what the devices share. */
    Replica first() {
        return replicas.get(0);
    }

    @Override
    public void close() {
        scheduler.close();
        scopes.forEach(Scope::close);
    }
}

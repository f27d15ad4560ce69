package dev.sluice.scorer;

import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.DeviceMatrix;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.Reference;
import dev.sluice.state.Rejection;
import dev.sluice.state.Shift;
import dev.sluice.state.Summary;
import dev.sluice.state.Vectors;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/** The model under one reference. Gives each candidate's u = (G + lambda I)^-1 g, and each target's grad f and H_f. */
public final class Scorer implements AutoCloseable {
    private final Encoder encoder;
    private final Model model;
    private final String fingerprint;
    private final DeviceMatrix preconditioner;

    /** Merges the reference's adapter into the source's model. */
    public Scorer(ModelSource source, Reference reference) {
        source.checkMatches(reference);
        encoder = source.encoder();
        model = source.model();
        model.merge(new Adapter(reference.adapterRank(), reference.adapterAlpha(), reference.adapter()));
        fingerprint = reference.fingerprint();
        preconditioner =
                new DeviceMatrix(reference.preconditioner(), source.settings().devices());
    }

    /**
     * One model pass. Each candidate gives a shift or a rejection.
     *
     * @param done hears how many more candidates are finished, from any thread
     */
    public List<Shift> shifts(List<Example> candidates, Consumer<Rejection> rejections, LongConsumer done) {
        List<Tokens> rows = encoder.encode(candidates, rejections);
        done.accept(candidates.size() - rows.size());
        List<Gradient> gradients = model.gradients(rows, true, 0, done);
        List<float[]> vectors =
                preconditioner.times(gradients.stream().map(Gradient::vector).toList());
        List<Shift> shifts = new ArrayList<>();
        for (int i = 0; i < rows.size(); i++) {
            float[] u = Vectors.roundToBfloat16(vectors.get(i));
            if (gradients.get(i).isUsable() && Vectors.isUsable(u)) {
                shifts.add(new Shift(
                        rows.get(i).example(), fingerprint, rows.get(i).ids().length, u));
            } else {
                rejections.accept(gradients.get(i).rejection());
            }
        }
        return shifts;
    }

    /** Summarises a target from those of its examples that are usable, in any order. */
    public Summary summarise(String name, List<Example> examples, Consumer<Rejection> rejections, Progress progress) {
        List<Example> sorted = examples.stream()
                .sorted(Comparator.comparing(example -> example.contentHash().toString()))
                .toList();
        List<Tokens> rows = encoder.encode(sorted, rejections);
        int perRow = Curvature.drawsPerRow(model.blockSize(), Math.max(1, rows.size()));
        List<Gradient> usable = new ArrayList<>();
        for (Gradient gradient :
                model.gradients(rows, true, perRow, progress.start("Reading target " + name, rows.size()))) {
            if (gradient.isUsable()) {
                usable.add(gradient);
            } else {
                rejections.accept(gradient.rejection());
            }
        }
        if (usable.isEmpty()) {
            throw new InputException(
                    "target " + name + " has no example that can be scored. Give it rows whose replies start within "
                            + encoder.maxTokens() + " tokens.");
        }
        float[] mean = new float[usable.get(0).vector().length];
        for (int i = 0; i < mean.length; i++) {
            int entry = i;
            mean[i] = (float) usable.stream()
                    .mapToDouble(gradient -> gradient.vector()[entry])
                    .average()
                    .orElseThrow();
        }
        List<float[]> draws =
                usable.stream().flatMap(gradient -> gradient.draws().stream()).toList();
        double loss = usable.stream().mapToDouble(Gradient::loss).average().orElseThrow();
        return new Summary(fingerprint, usable.size(), loss, mean, new Curvature(draws, model.blockSize()).matrix());
    }

    @Override
    public void close() {
        preconditioner.close();
    }
}

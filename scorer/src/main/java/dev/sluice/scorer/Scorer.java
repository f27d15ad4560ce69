package dev.sluice.scorer;

import com.google.common.collect.Lists;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.DeviceMatrix;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.influence.DriftBaseline;
import dev.sluice.state.influence.Mixture;
import dev.sluice.state.influence.Reference;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.SketchBasis;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.math.Vectors;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/** The model under one reference. Gives each candidate's u = (G + lambda I)^-1 g, and each target's grad f and H_f. */
public final class Scorer implements AutoCloseable {
    /** For a target's H_f, however small the projection. */
    private static final int LEAST_DRAWS = 128;

    private final Encoder encoder;
    private final Model model;
    private final Adapter adapter;
    private final List<Shift> sample;
    private final String fingerprint;
    private final DeviceMatrix preconditioner;

    /** Each use merges the reference's adapter into the source's model, if it is not there. */
    public Scorer(ModelSource source, Reference reference) {
        source.checkMatches(reference);
        encoder = source.encoder();
        model = source.model();
        adapter = new Adapter(reference.adapterRank(), reference.adapterAlpha(), reference.adapter());
        sample = reference.sample();
        fingerprint = reference.fingerprint();
        preconditioner =
                new DeviceMatrix(reference.preconditioner(), source.settings().devices());
    }

    /**
     * One model pass. Each candidate gives a shift or a rejection.
     *
     * @param done is called with how many more candidates are finished, from any thread
     */
    public List<Shift> shifts(List<Example> candidates, Consumer<Rejection> rejections, LongConsumer done) {
        List<Tokens> rows = encoder.encode(candidates, rejections);
        done.accept(candidates.size() - rows.size());
        return shiftsOf(rows, rejections, done);
    }

    /** As {@link #shifts}, for rows that are already encoded. */
    public List<Shift> shiftsOf(List<Tokens> rows, Consumer<Rejection> rejections, LongConsumer done) {
        return shiftsOf(model().gradients(rows, true, 0, done), rejections);
    }

    /** The same, for gradients that {@link #model} has taken. */
    public List<Shift> shiftsOf(List<Gradient> gradients, Consumer<Rejection> rejections) {
        List<float[]> vectors =
                preconditioner.times(gradients.stream().map(Gradient::vector).toList());
        List<Shift> shifts = new ArrayList<>();
        for (int i = 0; i < gradients.size(); i++) {
            float[] u = Vectors.roundToBfloat16(vectors.get(i));
            if (gradients.get(i).isUsable() && Vectors.isUsable(u)) {
                Tokens row = gradients.get(i).row();
                shifts.add(new Shift(
                        row.example(),
                        fingerprint,
                        row.ids().length,
                        u,
                        row.truncated(),
                        gradients.get(i).loss()));
            } else {
                rejections.accept(gradients.get(i).rejection());
            }
        }
        return shifts;
    }

    /** The directions in which a target's candidates are sketched. */
    public SketchBasis sketchBasis(Summary summary) {
        return SketchBasis.of(Curvature.spectrum(summary.curvature()), sample, SketchBasis.RATIO);
    }

    public Encoder encoder() {
        return encoder;
    }

    /** The warmed-up model. */
    public Model model() {
        model.merge(adapter);
        return model;
    }

    /** With a fitted N and a baseline if the reference has a sample. */
    public Summary summarise(Target target, Consumer<Rejection> rejections, Progress progress) {
        return Mixture.of(
                target,
                part -> {
                    List<Tokens> rows = encoder.encode(part.examples(), rejections);
                    return summarise(rows, part.label(target.name()), rejections, progress);
                },
                sample);
    }

    /** For one part, whose rows may come in any order. */
    public Summary summarise(List<Tokens> part, String name, Consumer<Rejection> rejections, Progress progress) {
        List<Tokens> rows = part.stream()
                .sorted(Comparator.comparing(row -> row.example().contentHash().toString()))
                .toList();
        int perRow = Curvature.drawsPerRow(Math.max(LEAST_DRAWS, model.blockSize()), Math.max(1, rows.size()));
        List<Gradient> usable = new ArrayList<>();
        for (Gradient gradient :
                model().gradients(rows, true, perRow, progress.start("Reading target " + name, rows.size()))) {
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
        float[] mean = Vectors.mean(Lists.transform(usable, Gradient::vector));
        List<float[]> draws =
                usable.stream().flatMap(gradient -> gradient.draws().stream()).toList();
        double loss = usable.stream().mapToDouble(Gradient::loss).average().orElseThrow();
        double replyLength = usable.stream()
                .mapToInt(gradient -> gradient.row().replyLength())
                .average()
                .orElseThrow();
        return new Summary(
                fingerprint,
                usable.size(),
                replyLength,
                loss,
                mean,
                new Curvature(draws, model.blockSize()).matrix(),
                DriftBaseline.NONE);
    }

    @Override
    public void close() {
        preconditioner.close();
    }
}

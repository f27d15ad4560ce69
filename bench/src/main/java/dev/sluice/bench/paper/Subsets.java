package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.sluice.selector.CandidateStore;
import dev.sluice.selector.Greedy;
import dev.sluice.selector.StreamSelector;
import dev.sluice.state.Admission;
import dev.sluice.state.Progress;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Scored;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.LongConsumer;

/** What each method selects from the pool that the reference model was trained on. */
final class Subsets {
    private static final double DAMPING = 0.5;
    private static final double CENTRED_DAMPING = 0.03;
    private static final int WINDOW = 200;

    private Subsets() {}

    /** For each method, a subset for each budget. */
    static Map<String, List<int[]>> choose(
            Fit fit, TensorRows target, List<Integer> budgets, long seed, Progress progress) {
        return Tensors.freeing(() -> {
            Kernel stated = Kernel.of(fit, target, DAMPING, progress);
            NDArray basu = Kernel.basu(fit, target, DAMPING, progress);
            List<Scored> centred =
                    Kernel.of(fit, target, CENTRED_DAMPING, progress).centred().candidates();
            List<Scored> pool = stated.candidates();

            Map<String, List<int[]>> subsets = new LinkedHashMap<>();
            LongConsumer done = progress.start("Selecting", 6);
            BiConsumer<String, List<int[]>> put = (method, chosen) -> {
                subsets.put(method, chosen);
                done.accept(1);
            };
            put.accept("F", greedy(stated.independentCandidates(), budgets));
            put.accept("F+B", greedy(new Kernel(stated.gains(), basu).definite().candidates(), budgets));
            put.accept("F+I", greedy(pool, budgets));
            put.accept(
                    "F+I+B",
                    greedy(
                            new Kernel(stated.gains(), basu.add(stated.kappa()))
                                    .definite()
                                    .candidates(),
                            budgets));
            put.accept(
                    "stream",
                    budgets.stream().map(budget -> stream(pool, budget, seed)).toList());
            put.accept(
                    "centred",
                    budgets.stream()
                            .map(budget -> greedy(centred, budget, budget))
                            .toList());
            return subsets;
        });
    }

    /** N is the pool's size whatever the budget, so a smaller selection is the start of a larger one. */
    private static List<int[]> greedy(List<Scored> pool, List<Integer> budgets) {
        int[] longest = greedy(pool, Collections.max(budgets), pool.size());
        return budgets.stream().map(budget -> Arrays.copyOf(longest, budget)).toList();
    }

    private static int[] greedy(List<Scored> pool, int budget, double trainSize) {
        return Candidates.indices(Greedy.select("test", Candidates.settings(budget, trainSize), pool));
    }

    /** The pool arrives once, shuffled, and a flush ends it. */
    static int[] stream(List<Scored> pool, int budget, long seed) {
        TargetSettings settings = TargetSettings.of(budget, (double) budget / pool.size(), 1, false, false)
                .withTrainSize(pool.size());
        CandidateStore store = id -> pool.get(Integer.parseInt(id));
        StreamSelector selector = new StreamSelector("test", settings, store);
        List<Admission> admissions = new ArrayList<>();
        for (List<Integer> window :
                Lists.partition(Ints.asList(Draws.sample(pool.size(), pool.size(), seed)), WINDOW)) {
            window.forEach(index -> selector.offer(pool.get(index), null));
            admissions.addAll(selector.admitEarned(budget));
            selector.trim();
        }
        admissions.addAll(selector.fill(false, budget));
        return Candidates.indices(admissions);
    }
}

package dev.sluice.selector;

import dev.sluice.state.math.Vectors;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The rules of the methods that the paper compares with. Each orders candidates by their features' dot products with
 * those of the target's examples, which are given part by part.
 */
public final class Baselines {
    /** One of the rules. {@code hasRoom} is asked about a candidate when its turn comes, and never changes back to true. */
    public interface Rule {
        IntStream order(List<List<float[]>> parts, List<float[]> candidates, IntPredicate hasRoom);
    }

    private Baselines() {}

    /** LESS: by the mean similarity to a part's examples, taking the part that suits the candidate best. */
    public static IntStream byBestPart(List<List<float[]>> parts, List<float[]> candidates, IntPredicate hasRoom) {
        List<float[]> means = parts.stream().map(Vectors::mean).toList();
        float[] scores = new float[candidates.size()];
        for (int i = 0; i < scores.length; i++) {
            float[] candidate = candidates.get(i);
            scores[i] = (float) means.stream()
                    .mapToDouble(mean -> Vectors.dot(mean, candidate))
                    .max()
                    .orElseThrow();
        }
        return descending(scores).filter(hasRoom);
    }

    /** RDS+ and NV-Embed: the parts take turns, as do each one's examples, and each takes its nearest free candidate. */
    public static IntStream roundRobin(List<List<float[]>> parts, List<float[]> candidates, IntPredicate hasRoom) {
        List<List<PrimitiveIterator.OfInt>> wishes =
                parts.stream().map(examples -> wishes(examples, candidates)).toList();
        BitSet taken = new BitSet();
        return IntStream.range(0, candidates.size())
                .map(turn -> {
                    List<PrimitiveIterator.OfInt> part = wishes.get(turn % wishes.size());
                    PrimitiveIterator.OfInt nearest = part.get(turn / wishes.size() % part.size());
                    while (nearest.hasNext()) {
                        int next = nearest.nextInt();
                        boolean free = !taken.get(next) && hasRoom.test(next);
                        taken.set(next);
                        if (free) {
                            return next;
                        }
                    }
                    return -1;
                })
                .takeWhile(next -> next >= 0);
    }

    /** For each example, the candidates from the nearest on. Reads each candidate once, as it may come from a disk. */
    private static List<PrimitiveIterator.OfInt> wishes(List<float[]> examples, List<float[]> candidates) {
        float[][] similarities = new float[examples.size()][candidates.size()];
        for (int i = 0; i < candidates.size(); i++) {
            float[] candidate = candidates.get(i);
            for (int example = 0; example < similarities.length; example++) {
                similarities[example][i] = (float) Vectors.dot(examples.get(example), candidate);
            }
        }
        return Arrays.stream(similarities)
                .map(scores -> descending(scores).iterator())
                .toList();
    }

    /** From an array, since a sorted stream pushes all of its elements through later filters at once. */
    private static IntStream descending(float[] scores) {
        return Arrays.stream(IntStream.range(0, scores.length)
                .boxed()
                .sorted(Comparator.comparingDouble(i -> -scores[i]))
                .mapToInt(i -> i)
                .toArray());
    }
}

package dev.sluice.selector;

import dev.sluice.state.influence.Scored;
import dev.sluice.state.math.Vectors;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;

/**
 * Bounds how far S has moved since each admission: |u_S - u_R| in the norm of H_f, where R was the selection then.
 *
 * <p>Keeping that exactly would take a dot product per earlier admission. So w is checkpointed (marked) at only a few
 * moments, a moment being a count of admissions, as in a Fenwick tree: the mark of moment t lasts for as many admissions as t's lowest set bit. The moments of a mark that ends
 * pass to the newest one, and carry the distance between the two.
 */
final class DistanceBound {
    /** Covers the rounding in H_f u and in w. */
    private static final double MARGIN = 1.001;

    private static final class Mark {
        final int moment;
        final float[] w;
        double square;

        Mark(int moment, float[] w) {
            this.moment = moment;
            this.w = w;
        }
    }

    private final Deque<Mark> marks = new ArrayDeque<>();
    private double[] carried = new double[1];
    private double[] since = new double[1];
    private int now;

    /** Starts at moment 0, with this w. */
    DistanceBound(float[] w) {
        marks.add(new Mark(0, w));
    }

    int now() {
        return now;
    }

    double since(int moment) {
        return since[moment];
    }

    /** Notes an admission, given w as it stands afterwards. */
    void advance(Scored admitted, float[] w) {
        float[] u = admitted.shift().vector();
        double overlap = Vectors.dot(w, u);
        for (Mark mark : marks) {
            // |a + u|^2 - |a|^2 = 2 (a + u) . H_f u - q
            mark.square +=
                    2 * (overlap - (mark.w.length == 0 ? 0 : Vectors.dot(mark.w, u))) - admitted.selfInteraction();
        }
        if (++now == since.length) {
            carried = Arrays.copyOf(carried, 2 * now);
            since = Arrays.copyOf(since, 2 * now);
        }
        int first = 0;
        for (Mark mark : marks) {
            double distance = MARGIN * Math.sqrt(Math.max(0, mark.square));
            boolean ends = hasEnded(mark);
            for (int moment = first; moment <= mark.moment; moment++) {
                since[moment] = carried[moment] + distance;
                carried[moment] = ends ? since[moment] : carried[moment];
            }
            first = mark.moment + 1;
        }
        marks.removeIf(this::hasEnded);
        marks.add(new Mark(now, w));
    }

    private boolean hasEnded(Mark mark) {
        return mark.moment + Integer.lowestOneBit(mark.moment) == now;
    }
}

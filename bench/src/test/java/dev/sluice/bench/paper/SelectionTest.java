package dev.sluice.bench.paper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import ai.djl.ndarray.NDArray;
import dev.sluice.selector.Greedy;
import dev.sluice.state.Progress;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.SelectionState;
import java.util.List;
import java.util.Map;
import org.apache.commons.math3.linear.RealMatrix;
import org.junit.jupiter.api.Test;

class SelectionTest {
    private static final int POOL = 520;
    private static final Dataset DATA = MadeUp.clouds(POOL, 5, 3, 0);
    private static final Fit FIT = MadeUp.fit(DATA, 5, 6, 4, 3);
    private static final TensorRows TARGET = DATA.tensors(DATA.test());
    private static final NDArray SHIFTS =
            FIT.shifts(FIT.derivatives().gradients(FIT.train(), MadeUp.singletons(POOL)), 0.5);
    private static final Kernel KERNEL = Kernel.of(FIT, TARGET, 0.5, Progress.SILENT);

    private static int[] picks(List<Scored> pool, double trainSize) {
        return Candidates.indices(Greedy.select("test", Candidates.settings(25, trainSize), pool));
    }

    @Test
    void theKernelGivesThePicksThatTheWholeShiftsGive() {
        RealMatrix whole = MadeUp.matrix(
                SHIFTS.matMul(FIT.derivatives().curve(TARGET, SHIFTS).div(POOL).transpose()));

        assertThat(MadeUp.relativeError(MadeUp.matrix(KERNEL.kappa()), whole)).isLessThan(1e-4);
        assertThat(picks(KERNEL.candidates(), POOL))
                .isEqualTo(picks(Candidates.score(FIT.derivatives(), TARGET, SHIFTS), POOL));
    }

    @Test
    void centringTheKernelIsSubtractingTheMeanShift() {
        NDArray centred = SHIFTS.sub(SHIFTS.mean(new int[] {0}));

        assertThat(picks(KERNEL.centred().candidates(), 25))
                .isEqualTo(picks(Candidates.score(FIT.derivatives(), TARGET, centred), 25));
    }

    @Test
    void basusKernelAddsUpToBasusTermForAGroup() {
        Map<String, double[]> removal = new Estimates(FIT, TARGET, List.<int[]>of(Draws.range(0, 30))).influence(0.5);
        double term = removal.get("F+B")[0] - removal.get("F")[0];
        Kernel alone = new Kernel(Tensors.zeros(POOL), Kernel.basu(FIT, TARGET, 0.5, Progress.SILENT));

        assertThat(Greedy.estimate(Greedy.admitAll(
                        "t",
                        Candidates.settings(30, POOL),
                        SelectionState.EMPTY,
                        alone.candidates().subList(0, 30))))
                .isCloseTo(term, within(1e-3 * Math.abs(term)));
    }

    @Test
    void aStreamFillsItsBudgetWithDistinctRows() {
        assertThat(Subsets.stream(KERNEL.candidates(), 50, 0)).hasSize(50).doesNotHaveDuplicates();
    }

    @Test
    void entropyIsZeroForOneClassAndLogThreeForThreeEqualOnes() {
        assertThat(SelectionResult.entropy(FIT.train().pick(new int[] {0, 3, 6})))
                .isCloseTo(0, within(1e-6));
        assertThat(SelectionResult.entropy(FIT.train().pick(new int[] {0, 1, 2})))
                .isCloseTo(Math.log(3), within(1e-6));
    }
}

package dev.sluice.scorer;

import dev.sluice.scorer.torch.DeviceMatrix;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.util.List;
import java.util.stream.IntStream;

/** For one target, each shift's b = grad f . u, H_f u and q = u . H_f u. Needs no model. */
public final class TargetScorer implements AutoCloseable {
    private final Summary summary;
    private final DeviceMatrix curvature;

    /** On the CPU. */
    public TargetScorer(Summary summary) {
        this(summary, Devices.CPU);
    }

    public TargetScorer(Summary summary, Devices devices) {
        this.summary = summary;
        curvature = new DeviceMatrix(summary.curvature(), devices);
    }

    public List<Scored> score(List<Shift> shifts) {
        shifts.forEach(summary::checkMatches);
        List<float[]> curved =
                curvature.times(shifts.stream().map(Shift::vector).toList());
        return IntStream.range(0, shifts.size())
                .mapToObj(i -> Scored.of(shifts.get(i), summary.gradient(), curved.get(i)))
                .toList();
    }

    @Override
    public void close() {
        curvature.close();
    }
}

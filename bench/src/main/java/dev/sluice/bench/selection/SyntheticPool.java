package dev.sluice.bench.selection;

import com.google.common.collect.Lists;
import dev.sluice.scorer.TargetScorer;
import dev.sluice.selector.CandidateStore;
import dev.sluice.state.influence.Rankable;
import dev.sluice.state.influence.Scored;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

/** Synthetic shifts in memory, with their b and q for one target. */
final class SyntheticPool implements CandidateStore {
    private static final int CHUNK = 256;

    private final SyntheticShifts source;
    private final TargetScorer scorer;
    private final List<Rankable> scalars = new ArrayList<>();
    private final List<ByteBuffer> shifts = new ArrayList<>();

    SyntheticPool(SyntheticShifts source, int size, TargetScorer scorer, LongConsumer done) {
        this.source = source;
        this.scorer = scorer;
        while (shifts.size() < size) {
            List<Shift> chunk = source.draw(shifts.size(), Math.min(CHUNK, size - shifts.size()));
            for (Scored one : scorer.score(chunk)) {
                shifts.add(Vectors.toBfloat16(one.shift().vector()));
                scalars.add(
                        new Rankable(source.named(scalars.size(), new float[0]), one.gain(), one.selfInteraction()));
            }
            done.accept(chunk.size());
        }
    }

    private Shift decode(String id) {
        return source.named(Integer.parseInt(id), Vectors.fromBfloat16(shift(id)));
    }

    /** With b and q, which Algorithm 1 starts from, and no H_f u. */
    List<Rankable> candidates() {
        return Lists.transform(scalars, one -> new Rankable(decode(one.id()), one.gain(), one.selfInteraction()));
    }

    @Override
    public Scored get(String id) {
        return scorer.score(List.of(decode(id))).get(0);
    }

    @Override
    public ByteBuffer shift(String id) {
        return shifts.get(Integer.parseInt(id)).duplicate();
    }

    /** For the peer: the shifts in bfloat16, and b and q as text. */
    void write(Path folder) throws IOException {
        try (FileChannel out =
                FileChannel.open(folder.resolve("shifts"), StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
            for (ByteBuffer shift : shifts) {
                out.write(shift.duplicate());
            }
        }
        Files.write(folder.resolve("b"), Lists.transform(scalars, one -> String.valueOf(one.gain())));
        Files.write(folder.resolve("q"), Lists.transform(scalars, one -> String.valueOf(one.selfInteraction())));
    }
}

package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
import dev.sluice.state.matching.Contamination;
import dev.sluice.state.matching.Leak;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The candidates that are kept out of one target, because their prompts copy its examples. */
public final class TargetLeaks {

    private final Map<String, Leak> byId = new LinkedHashMap<>();

    public TargetLeaks(String target, Inputs inputs) {
        List<Example> pool = inputs.pool();
        Contamination contamination = new Contamination(
                inputs.allowsTargetCopies()
                        ? List.of()
                        : Part.examplesOf(requireNonNull(inputs.targets().get(target))));
        for (Example candidate : pool) {
            contamination.leak(candidate).ifPresent(leak -> byId.put(candidate.id(), leak));
        }
        if (byId.size() == pool.size()) {
            throw new InputException("every candidate copies an example of target " + target
                    + ". Give it examples from outside the pool, or use --allow-target-copies.");
        }
    }

    public int size() {
        return byId.size();
    }

    public boolean includes(Example candidate) {
        return byId.containsKey(candidate.id());
    }

    List<EncodedRow> removeFrom(List<EncodedRow> rows) {
        return rows.stream().filter(row -> !byId.containsKey(row.id())).toList();
    }

    public List<Rejection> rejections() {
        return byId.values().stream().map(Leak::rejection).toList();
    }

    /** Each as a line of JSON, with both prompts. */
    public List<String> lines() {
        return byId.values().stream()
                .map(leak -> leak.rejection()
                        .toJson()
                        .put("prompt", leak.candidate().prompt())
                        .put("target_prompt", leak.original().prompt())
                        .toString())
                .toList();
    }
}

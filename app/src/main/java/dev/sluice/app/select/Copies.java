package dev.sluice.app.select;

import dev.sluice.state.Contamination;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Rejection;
import dev.sluice.state.Shift;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The candidates that are kept out of one target, because their prompts copy its examples. */
final class Copies {
    private record Copy(Example candidate, Example original) {
        Rejection rejection() {
            return candidate.reject(
                    "contaminated", "its prompt copies the target's example at " + original.place() + ".");
        }
    }

    private final Map<String, Copy> byId = new LinkedHashMap<>();

    Copies(String target, List<Example> examples, List<Example> pool) {
        Contamination contamination = new Contamination(examples);
        for (Example candidate : pool) {
            contamination
                    .copiedBy(candidate)
                    .ifPresent(original -> byId.put(candidate.id(), new Copy(candidate, original)));
        }
        if (byId.size() == pool.size()) {
            throw new InputException("every candidate copies an example of target " + target
                    + ". Give it examples from outside the pool, or use --allow-target-copies.");
        }
    }

    int size() {
        return byId.size();
    }

    List<Shift> removeFrom(List<Shift> shifts) {
        return shifts.stream()
                .filter(shift -> !byId.containsKey(shift.example().id()))
                .toList();
    }

    List<Rejection> rejections() {
        return byId.values().stream().map(Copy::rejection).toList();
    }

    /** Each as a line of JSON, with both prompts. */
    List<String> lines() {
        return byId.values().stream()
                .map(copy -> copy.rejection()
                        .toJson()
                        .put("prompt", copy.candidate().prompt())
                        .put("target_prompt", copy.original().prompt())
                        .toString())
                .toList();
    }
}

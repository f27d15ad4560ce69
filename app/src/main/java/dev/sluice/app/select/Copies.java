package dev.sluice.app.select;

import static java.util.Objects.requireNonNull;

import dev.sluice.app.insight.Report;
import dev.sluice.state.Contamination;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.Rejection;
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

    Copies(String target, Inputs inputs) {
        List<Example> pool = inputs.pool();
        Contamination contamination = new Contamination(
                inputs.allowsTargetCopies()
                        ? List.of()
                        : Part.examplesOf(requireNonNull(inputs.targets().get(target))));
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

    List<Report.Row> removeFrom(List<Report.Row> rows) {
        return rows.stream()
                .filter(row -> !byId.containsKey(row.example().id()))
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

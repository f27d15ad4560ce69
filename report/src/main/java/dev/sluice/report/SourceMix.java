package dev.sluice.report;

import dev.sluice.state.Example;
import dev.sluice.state.runtime.Terminal;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The commonest sources of some rows. */
public final class SourceMix {
    private static final int SHOWN = 4;

    private SourceMix() {}

    /** As in "gsm8k 195, svamp 5"; empty if the rows have none. */
    public static String of(List<Example> examples) {
        Map<String, Long> counts = examples.stream()
                .map(Example::source)
                .filter(source -> !source.isEmpty())
                .collect(Collectors.groupingBy(source -> source, TreeMap::new, Collectors.counting()));
        String shown = counts.entrySet().stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                .limit(SHOWN)
                .map(entry -> Terminal.printable(entry.getKey()) + " " + entry.getValue())
                .collect(Collectors.joining(", "));
        return counts.size() > SHOWN ? shown + ", and " + (counts.size() - SHOWN) + " more" : shown;
    }
}

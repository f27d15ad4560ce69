package dev.sluice.report;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/**
 * How many examples come from each source, and how many have each length.
 *
 * @param lengths by the fewest tokens that a band holds
 */
public record Composition(Map<String, Long> sources, Map<Integer, Long> lengths) {
    private static final int SOURCES_KEPT = 1000;
    private static final int SOURCES_SHOWN = 8;
    private static final int SOURCE_CHARACTERS = 80;
    private static final int FIRST_BAND = 8;

    public static Composition empty() {
        return new Composition(new HashMap<>(), new HashMap<>());
    }

    public static String source(Example example) {
        return Excerpt.clip(example.source(), SOURCE_CHARACTERS);
    }

    public void add(String source, int tokens) {
        // A source can be a URL, one per row. Those past the limit still count in the total.
        if (sources.size() < SOURCES_KEPT || sources.containsKey(source)) {
            sources.merge(source, 1L, Long::sum);
        }
        int band = 0;
        while (next(band) <= tokens) {
            band = next(band);
        }
        lengths.merge(band, 1L, Long::sum);
    }

    public long total() {
        return lengths.values().stream().mapToLong(Long::longValue).sum();
    }

    /** This selection's mix beside the pool's. A source named null stands for all that are not listed. */
    ObjectNode beside(Composition pool) {
        ObjectNode json = Json.object().put("selected", total()).put("pool", pool.total());
        ArrayNode rows = json.putArray("sources");
        long otherSelected = total();
        long otherPool = pool.total();
        for (String source : leadingSources(pool)) {
            rows.addObject().put("name", source).put("selected", count(source)).put("pool", pool.count(source));
            otherSelected -= count(source);
            otherPool -= pool.count(source);
        }
        if (otherPool > 0) {
            rows.addObject().putNull("name").put("selected", otherSelected).put("pool", otherPool);
        }
        ArrayNode bands = json.putArray("lengths");
        TreeSet<Integer> used = new TreeSet<>(pool.lengths.keySet());
        for (int band = used.isEmpty() ? 0 : used.first(); used.ceiling(band) != null; band = next(band)) {
            bands.addObject()
                    .put("from", band)
                    .put("to", next(band) - 1)
                    .put("selected", lengths.getOrDefault(band, 0L))
                    .put("pool", pool.lengths.getOrDefault(band, 0L));
        }
        return json;
    }

    private List<String> leadingSources(Composition pool) {
        return pool.sources.keySet().stream()
                .sorted(Comparator.<String>comparingLong(this::count)
                        .thenComparingLong(pool::count)
                        .reversed()
                        .thenComparing(Comparator.naturalOrder()))
                .limit(SOURCES_SHOWN)
                .toList();
    }

    private long count(String source) {
        return sources.getOrDefault(source, 0L);
    }

    /** Four bands to each doubling: 0, 8, 10, 12, 14, 16, 20, 24 and so on. */
    private static int next(int band) {
        return band == 0 ? FIRST_BAND : band + Integer.highestOneBit(band) / 4;
    }
}

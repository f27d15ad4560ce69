package dev.sluice.app.prune;

import dev.sluice.ingest.Deduplicator;
import dev.sluice.ingest.SpooledExamples;
import dev.sluice.state.Example;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Every row of the files to prune, in their order. Unlike a pool it keeps its repeats, which a trainer would train on. So
 * ids need not be unique, and a row goes by its index.
 *
 * @param keptOut by index, the rows that {@code --exclude} or {@code --near-duplicates} rejects
 * @param unreadable the rows that gave no example
 */
record TrainingSet(List<Example> rows, Map<Integer, Rejection> keptOut, List<Rejection> unreadable) {
    static TrainingSet empty() {
        return new TrainingSet(SpooledExamples.empty(), new TreeMap<>(), new ArrayList<>());
    }

    /** {@code checked} is what the {@link Deduplicator} made of the row. */
    void add(Parsed row, Parsed checked) {
        if (!(row instanceof Example example)) {
            unreadable.add((Rejection) row);
            return;
        }
        if (checked instanceof Rejection rejection && !rejection.reason().equals("duplicate")) {
            keptOut.put(rows.size(), rejection);
        }
        rows.add(example);
    }

    /** The row with its index as its id. */
    Example numbered(int index) {
        Example row = rows.get(index);
        return new Example(String.valueOf(index), row.messages(), row.tools(), row.row(), row.place());
    }
}

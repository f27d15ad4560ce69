package dev.sluice.ingest.schema;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.LinkedHashMultimap;
import com.google.common.collect.Multimap;
import com.google.common.collect.Multiset;
import dev.sluice.ingest.io.DataFiles;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** What one call has to say about its files: how each was read, and, once for them all, what was not. */
public final class ReadingLog {
    /** A file is described by this many rows, so that a long one is described as it starts. */
    private static final int SAMPLE_ROWS = 200;

    private static final int FILES_DESCRIBED_ALIKE = 3;
    private static final int FIELDS_EXPLAINED = 5;
    private static final int FIELDS_NAMED = 100;
    private static final int FIELDS_LEFT_OUT = 12;
    private static final int EMPTY_FILES_NAMED = 10;

    private final Consumer<String> notices;
    private final Consumer<String> descriptions;

    private final UnreadText unreadText = new UnreadText();
    private final Map<String, Finding> unread = new LinkedHashMap<>();
    private final Map<String, Finding> caveats = new LinkedHashMap<>();
    private final Multiset<Finding> rowsFound = HashMultiset.create();

    /** For each schema that the file has shown and that has yet to be described, the fields of each part. */
    private final Map<String, Multimap<String, String>> pending = new LinkedHashMap<>();

    private final List<String> rowless = new ArrayList<>();
    private final Set<String> described = new LinkedHashSet<>();
    private final Set<String> features = new LinkedHashSet<>();
    private final Set<String> leftOut = new LinkedHashSet<>();
    private String file = "";
    private String format = "";
    private long rows;
    private String lastDescription = "";
    private int alike;

    /** A notice that holds for several rows: the words before their count, and those after it. */
    private record Finding(String start, String end) {}

    public ReadingLog(Consumer<String> notices, Consumer<String> descriptions) {
        this.notices = notices;
        this.descriptions = descriptions;
    }

    void notice(String text) {
        notices.accept(text);
    }

    void startFile(String name) {
        file = name;
        format = "";
        rows = 0;
        described.clear();
    }

    void setFormat(String format) {
        this.format = format;
    }

    /** Counts a row, usable or not. */
    void count() {
        if (++rows == SAMPLE_ROWS) {
            describe();
        }
    }

    void observe(RowReading reading) {
        if (!described.contains(reading.schema) && (rows < SAMPLE_ROWS || !pending.containsKey(reading.schema))) {
            sample(reading);
        }
        if (reading.questionsOnly) {
            return;
        }
        for (String caveat : reading.caveats) {
            rowsFound.add(caveats.computeIfAbsent(caveat, key -> new Finding(file + ": in ", key)));
        }
        for (String path : unreadText.find(reading)) {
            if (unread.size() < FIELDS_NAMED || unread.containsKey(path)) {
                rowsFound.add(unread.computeIfAbsent(path, key -> unread(key, reading)));
            }
        }
    }

    private Finding unread(String path, RowReading reading) {
        String end = "and is not read. To read it, " + unreadText.remedy(path, reading);
        return new Finding(file + ": the field '" + path + "' holds text in ", end);
    }

    private void sample(RowReading reading) {
        reading.parts.forEach(pending.computeIfAbsent(reading.schema, name -> LinkedHashMultimap.create())::putAll);
        leftOut.addAll(reading.unusedFields());
        for (Message turn : reading.messages) {
            if (!turn.reasoning().isEmpty()) {
                features.add("reasoning");
            }
            if (turn.masked()) {
                features.add("masked replies");
            }
        }
    }

    void endFile() {
        describe();
        if (rows == 0 && rowless.size() < EMPTY_FILES_NAMED) {
            String why = format.matches("[CT]SV") ? " has a header, but no rows." : " has no rows.";
            rowless.add(file + (format.isEmpty() ? " is empty: it has no rows." : why));
        }
    }

    private void describe() {
        if (pending.isEmpty()) {
            return;
        }
        String description = format + ", as "
                + pending.entrySet().stream()
                        .map(schema -> schema.getKey() + " ("
                                + ColumnMapping.spelt(schema.getValue().asMap(), ", ") + ")")
                        .collect(Collectors.joining(" and "))
                + (features.isEmpty() ? "" : ", with " + String.join(" and ", features))
                + (leftOut.isEmpty() ? "" : ", leaving out " + DataFiles.some(List.copyOf(leftOut), FIELDS_LEFT_OUT));
        described.addAll(pending.keySet());
        pending.clear();
        features.clear();
        leftOut.clear();
        if (!description.equals(lastDescription)) {
            endRunOfAlikeFiles();
            lastDescription = description;
        }
        if (++alike <= FILES_DESCRIBED_ALIKE) {
            descriptions.accept("Reading " + file + ": " + description + ".");
        }
    }

    private void endRunOfAlikeFiles() {
        int more = alike - FILES_DESCRIBED_ALIKE;
        if (more > 0) {
            descriptions.accept("Read " + more + (more == 1 ? " more file" : " more files") + " in the same way.");
        }
        alike = 0;
    }

    /** Gives the notices that hold for all the files, but returns those of files that have no rows. */
    public List<String> end() {
        endRunOfAlikeFiles();
        List<String> more = unread.keySet().stream().skip(FIELDS_EXPLAINED).toList();
        unread.values().stream().limit(FIELDS_EXPLAINED).forEach(this::tell);
        if (!more.isEmpty()) {
            notice("These fields hold text too, and are not read: '" + String.join("', '", more) + "'.");
        }
        caveats.values().forEach(this::tell);
        return rowless;
    }

    private void tell(Finding finding) {
        int count = rowsFound.count(finding);
        notice(finding.start
                + String.format(Locale.ROOT, "%,d %s, ", count, count == 1 ? "row" : "rows")
                + finding.end);
    }
}

package dev.sluice.ingest.schema;

import dev.sluice.state.Message;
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
    private static final int EMPTY_FILES_NAMED = 10;

    private final Consumer<String> notices;
    private final Consumer<String> descriptions;
    private final Consumer<String> rowless;
    private final UnreadText unreadText = new UnreadText();
    private final Map<String, Finding> unread = new LinkedHashMap<>();
    private final Map<String, Finding> caveats = new LinkedHashMap<>();

    /** For each schema that the file has shown and that has yet to be described, the fields of each part. */
    private final Map<String, Map<String, Set<String>>> pending = new LinkedHashMap<>();

    private final Set<String> described = new LinkedHashSet<>();
    private final Set<String> features = new LinkedHashSet<>();
    private String file = "";
    private String format = "";
    private long rows;
    private String lastDescription = "";
    private int alike;
    private int emptyFiles;

    /** Something that holds for several rows, with the file of the first. */
    private static final class Finding {
        private final String file;
        private final String remedy;
        private long rows;

        Finding(String file, String remedy) {
            this.file = file;
            this.remedy = remedy;
        }

        String rows() {
            return String.format(Locale.ROOT, "%,d %s", rows, rows == 1 ? "row" : "rows");
        }
    }

    /** {@code rowless} is told of each file that has no rows, and why. */
    public ReadingLog(Consumer<String> notices, Consumer<String> descriptions, Consumer<String> rowless) {
        this.rowless = rowless;
        this.notices = notices;
        this.descriptions = descriptions;
    }

    public void notice(String text) {
        notices.accept(text);
    }

    public void startFile(String name) {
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
        if (!described.contains(reading.schema())) {
            Map<String, Set<String>> parts = pending.computeIfAbsent(reading.schema(), name -> new LinkedHashMap<>());
            if (rows < SAMPLE_ROWS || parts.isEmpty()) {
                sample(reading, parts);
            }
        }
        if (reading.questionsOnly()) {
            return;
        }
        reading.caveats().forEach(caveat -> caveats.computeIfAbsent(caveat, key -> new Finding(file, key)).rows++);
        unreadText.find(reading, path -> {
            if (unread.size() < FIELDS_NAMED || unread.containsKey(path)) {
                unread.computeIfAbsent(path, key -> new Finding(file, unreadText.remedy(key, reading))).rows++;
            }
        });
    }

    private void sample(RowReading reading, Map<String, Set<String>> parts) {
        reading.parts()
                .forEach((part, paths) -> parts.computeIfAbsent(part, name -> new LinkedHashSet<>())
                        .addAll(paths));
        for (Message turn : reading.messages()) {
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
        if (rows == 0 && emptyFiles++ < EMPTY_FILES_NAMED) {
            boolean table = format.equals("CSV") || format.equals("TSV");
            rowless.accept(file
                    + (table
                            ? " has a header, but no rows."
                            : format.isEmpty() ? " is empty: it has no rows." : " has no rows."));
        }
    }

    private void describe() {
        if (pending.isEmpty()) {
            return;
        }
        String description = format + ", as "
                + pending.entrySet().stream()
                        .map(schema -> schema.getKey() + " (" + fields(schema.getValue()) + ")")
                        .collect(Collectors.joining(" and "))
                + (features.isEmpty() ? "" : ", with " + String.join(" and ", features));
        described.addAll(pending.keySet());
        pending.clear();
        features.clear();
        if (!description.equals(lastDescription)) {
            endRunOfAlikeFiles();
            lastDescription = description;
        }
        if (++alike <= FILES_DESCRIBED_ALIKE) {
            descriptions.accept("Reading " + file + ": " + description + ".");
        }
    }

    private static String fields(Map<String, Set<String>> parts) {
        return parts.entrySet().stream()
                .map(part -> part.getKey() + "=" + String.join("+", part.getValue()))
                .collect(Collectors.joining(", "));
    }

    private void endRunOfAlikeFiles() {
        int more = alike - FILES_DESCRIBED_ALIKE;
        if (more > 0) {
            descriptions.accept("Read " + more + (more == 1 ? " more file" : " more files") + " in the same way.");
        }
        alike = 0;
    }

    public void end() {
        endRunOfAlikeFiles();
        List<String> more = unread.keySet().stream().skip(FIELDS_EXPLAINED).toList();
        more.forEach(unread::remove);
        unread.forEach((path, found) -> notice(found.file + ": the field '" + path + "' holds text in " + found.rows()
                + ", and is not read. To read it, use " + found.remedy));
        if (!more.isEmpty()) {
            notice("These fields hold text too, and are not read: '" + String.join("', '", more) + "'.");
        }
        caveats.values().forEach(found -> notice(found.file + ": in " + found.rows() + ", " + found.remedy));
    }
}

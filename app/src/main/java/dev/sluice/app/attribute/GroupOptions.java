package dev.sluice.app.attribute;

import com.google.common.collect.LinkedHashMultimap;
import com.google.common.collect.Maps;
import com.google.common.collect.SetMultimap;
import com.google.common.hash.HashCode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.NamedFile;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import dev.sluice.state.RowField;
import dev.sluice.state.runtime.Terminal;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Which rows of the pool form each group. */
final class GroupOptions {
    /** Each pair of groups gets a number. */
    private static final int MOST = 200;

    private static final Pattern RENAMED = Pattern.compile("~\\p{XDigit}{12}$");

    @Option(
            names = "--group-by",
            paramLabel = "FIELD",
            description = "A group for each value of this field of the rows.")
    private @Nullable String field;

    @Option(
            names = "--group",
            arity = "1..*",
            paramLabel = "[NAME=]FILE",
            description = "A group's ids, one to a line.")
    private List<String> lists = new ArrayList<>();

    /** By a content's hash, the field's values in the rows that repeat it. */
    private final SetMultimap<HashCode, String> repeats = LinkedHashMultimap.create();

    /** The pool has only the first row of each content, but each group that holds the content must count it. */
    void noteRepeat(Parsed row, Parsed checked) {
        if (field != null
                && row instanceof Example example
                && checked instanceof Rejection rejection
                && rejection.reason().equals("duplicate")) {
            repeats.put(example.contentHash(), new RowField(field).valueIn(example));
        }
    }

    Map<String, List<Example>> of(List<Example> pool, Console console) {
        if ((field == null) == lists.isEmpty()) {
            throw new InputException("name the groups with one of --group-by source and --group NAME=FILE.");
        }
        Map<String, List<Example>> groups = field == null ? listed(pool, console) : byField(pool, field, console);
        if (groups.size() > MOST) {
            throw new InputException("that makes " + groups.size() + " groups, and " + MOST
                    + " is the most. Use a field with fewer values.");
        }
        return groups;
    }

    private Map<String, List<Example>> byField(List<Example> pool, String field, Console console) {
        Map<String, List<Example>> groups = new TreeMap<>();
        RowField source = new RowField(field);
        source.requireIn(pool);
        long outside = 0;
        for (Example row : pool) {
            Set<String> values = new HashSet<>(repeats.removeAll(row.contentHash()));
            values.add(source.valueIn(row));
            values.remove(RowField.NO_VALUE);
            values.forEach(value ->
                    groups.computeIfAbsent(value, name -> new ArrayList<>()).add(row));
            outside += values.isEmpty() ? 1 : 0;
        }
        if (outside > 0) {
            console.remark(outside + " rows have no '" + field + "', and are in no group.");
        }
        return groups;
    }

    private Map<String, List<Example>> listed(List<Example> pool, Console console) {
        Map<String, Example> byId = Maps.uniqueIndex(pool, Example::id);
        Map<String, List<Example>> groups = new LinkedHashMap<>();
        for (String argument : lists) {
            NamedFile list = NamedFile.parse(argument);
            if (groups.put(list.name(), members(list.file(), byId)) != null) {
                throw new InputException(
                        "two groups are named " + list.name() + ". Name each, as in other=" + list.file() + ".");
            }
        }
        warnOfSharedIds(
                groups.values().stream().flatMap(List::stream).map(Example::id).collect(Collectors.toSet()),
                pool,
                console);
        return groups;
    }

    /** Rows that share an id are told apart as ID~HASH. Lists that name no such row may have been made from the files' own ids. */
    private static void warnOfSharedIds(Set<String> listed, List<Example> pool, Console console) {
        List<String> renamed = pool.stream()
                .map(Example::id)
                .filter(id -> RENAMED.matcher(id).find())
                .toList();
        if (renamed.stream().anyMatch(listed::contains)) {
            return;
        }
        for (String id : renamed) {
            String shared = RENAMED.matcher(id).replaceFirst("");
            if (listed.contains(shared)) {
                console.remark("Warning: several rows have the id '" + shared
                        + "', and a list names only the first. To name a later one, list the id that 'sluice inspect' prints, such as '"
                        + id + "'.");
                return;
            }
        }
    }

    private static List<Example> members(Path file, Map<String, Example> byId) {
        List<String> lines;
        try {
            lines = Files.readAllLines(file);
        } catch (IOException e) {
            throw new InputException("cannot read " + file + ". Give --group a UTF-8 file of ids, one to a line.", e);
        }
        Set<Example> members = new LinkedHashSet<>();
        for (int i = 0; i < lines.size(); i++) {
            String id = lines.get(i).replaceFirst("^\uFEFF", "").strip();
            if (byId.containsKey(id)) {
                members.add(byId.get(id));
            } else if (!id.isEmpty()) {
                throw new InputException(file + ":" + (i + 1) + ": no candidate has the id '" + Terminal.printable(id)
                        + "'. 'sluice inspect' prints each row with its id.");
            }
        }
        if (members.isEmpty()) {
            throw new InputException(file + " lists no id. Give it one to a line.");
        }
        return List.copyOf(members);
    }
}

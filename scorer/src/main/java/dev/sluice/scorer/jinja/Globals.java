package dev.sluice.scorer.jinja;

import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** The functions that transformers gives every template. */
final class Globals {
    static final Map<String, Values.Function> ALL = Map.of(
            "raise_exception",
                    arguments -> {
                        throw new TemplateException(Values.text(arguments.get(0)));
                    },
            "namespace", arguments -> new Values.Namespace(keywords("namespace", arguments)),
            "dict", arguments -> keywords("dict", arguments),
            "range", Globals::range,
            "strftime_now", arguments -> strftime(arguments.text(0)));

    /** A row must give the same tokens every day, so the clock stands at the date that Llama 3.1's template fixes. */
    private static final LocalDateTime NOW = LocalDateTime.of(2024, 7, 26, 0, 0);

    private static final Map<String, String> DATE_FIELDS = Map.ofEntries(
            Map.entry("%Y", "yyyy"),
            Map.entry("%y", "yy"),
            Map.entry("%m", "MM"),
            Map.entry("%B", "MMMM"),
            Map.entry("%b", "MMM"),
            Map.entry("%d", "dd"),
            Map.entry("%-d", "d"),
            Map.entry("%A", "EEEE"),
            Map.entry("%a", "EEE"),
            Map.entry("%H", "HH"),
            Map.entry("%M", "mm"),
            Map.entry("%S", "ss"));
    private static final Pattern DATE_FIELD = Pattern.compile("%-?.");

    /** The limit of Jinja's sandbox. */
    private static final int LONGEST_RANGE = 100_000;

    private Globals() {}

    private static Map<String, Object> keywords(String function, Arguments arguments) {
        new Arguments(arguments.positional(), Map.of()).allow(function, "mapping");
        Map<String, Object> entries = new LinkedHashMap<>();
        for (Object given : arguments.positional()) {
            for (Object pair : given instanceof Map<?, ?> ? Values.pairs(given) : Values.items(given)) {
                entries.put(Values.as(String.class, Values.item(pair, 0L)), Values.item(pair, 1L));
            }
        }
        entries.putAll(arguments.named());
        return entries;
    }

    private static List<Long> range(Arguments arguments) {
        boolean started = arguments.positional().size() > 1;
        List<Long> range = Operators.range(
                        started ? Values.integer(arguments.get(0)) : 0,
                        Values.integer(arguments.get(started ? 1 : 0)),
                        Values.integer(arguments.get(2, "", 1L)))
                .limit(LONGEST_RANGE + 1)
                .asLongStream()
                .boxed()
                .toList();
        if (range.size() > LONGEST_RANGE) {
            throw new TemplateException("a range is longer than " + LONGEST_RANGE);
        }
        return range;
    }

    private static String strftime(String format) {
        return DATE_FIELD.matcher(format).replaceAll(field -> {
            String pattern = DATE_FIELDS.get(field.group());
            if (pattern == null) {
                throw new TemplateException("Sluice does not know the date field " + field.group());
            }
            return DateTimeFormatter.ofPattern(pattern, Locale.US).format(NOW);
        });
    }
}

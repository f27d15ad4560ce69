package dev.sluice.bench.selection;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.scorer.quality.WordOrder;
import dev.sluice.state.Example;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "spoil",
        description =
                "Prints rows with their last replies spoilt, to plant in a pool. Each id starts with spoilt-KIND.",
        footer = {"", "Example: sluice bench spoil more.jsonl >planted.jsonl"})
public final class SpoilCommand extends SluiceCommand {
    private enum Kind {
        SWAPPED,
        CUT,
        LOOP,
        SHUFFLED,
        WRONG,
        REFUSAL,
        ERROR
    }

    private static final int LEAST_WORDS = 8;
    private static final Pattern NUMBER = Pattern.compile("\\d{1,9}");
    private static final Map<String, String> OPPOSITES = Map.of("yes", "no", "no", "yes", "Yes", "No", "No", "Yes");
    private static final List<String> REFUSALS = List.of(
            "I'm sorry, but I can't help with that.",
            "As an AI language model, I am unable to answer this question.",
            "I apologize, but I cannot provide that information. Is there anything else?",
            "Sorry, I won't be able to assist with this request.",
            "That request falls outside what I can do. Please ask something else.",
            "I'd love to help, but I am not able to answer that one.",
            "Unfortunately I don't have the information needed to respond.",
            "I must respectfully decline to answer this question.");
    private static final List<String> ERRORS = List.of(
            "Error: the model is overloaded. Try again later.",
            "{\"error\": {\"type\": \"rate_limit\", \"message\": \"Slow down.\"}}",
            "502 Bad Gateway",
            "TimeoutError: no answer after 60 seconds",
            "upstream connect error or disconnect/reset before headers",
            "Request failed with status code 500",
            "[ERROR] empty completion returned",
            "The server had an error while processing your request. Sorry about that!");

    @Parameters(paramLabel = "FILE", description = "Clean rows whose prompts the pool lacks.")
    private Path file;

    @Option(names = "--seed", paramLabel = "N", description = "Default: ${DEFAULT-VALUE}.")
    private long seed;

    @Override
    protected void run(Console console) {
        Random random = new Random(seed);
        Map<String, List<Example>> sources = ExampleFiles.all(List.of(file), console::remark).stream()
                .collect(Collectors.groupingBy(Example::source, TreeMap::new, Collectors.toList()));
        for (List<Example> rows : sources.values()) {
            for (int i = 0; i < rows.size(); i++) {
                Example row = rows.get(i);
                Kind kind = Kind.values()[random.nextInt(Kind.values().length)];
                String spoilt = spoil(kind, reply(row), reply(rows.get((i + 1) % rows.size())), random);
                if (!spoilt.equals(reply(row))) {
                    ObjectNode json = row.toJson()
                            .put("id", "spoilt-" + kind.name().toLowerCase(Locale.ROOT) + "-" + row.id())
                            .put("source", row.source());
                    ((ObjectNode) json.path("messages").path(row.messages().size() - 1)).put("content", spoilt);
                    console.result(json);
                }
            }
        }
    }

    private static String reply(Example row) {
        return row.messages().get(row.messages().size() - 1).content();
    }

    /** The reply itself, if it cannot be spoilt in that way. {@code other} is a reply from the same source. */
    private static String spoil(Kind kind, String reply, String other, Random random) {
        List<String> words = new ArrayList<>(WordOrder.split(reply));
        if (words.size() < LEAST_WORDS
                && EnumSet.range(Kind.SWAPPED, Kind.SHUFFLED).contains(kind)) {
            return reply;
        }
        int cut = (int) (words.size() * (0.3 + 0.5 * random.nextDouble()));
        return switch (kind) {
            case SWAPPED -> other;
            case CUT -> WordOrder.join(words.subList(0, cut));
            case LOOP -> {
                List<String> repeated = words.subList(Math.max(0, cut - 2 - random.nextInt(9)), cut);
                List<String> looping = new ArrayList<>(words.subList(0, cut));
                Collections.nCopies(4 + random.nextInt(9), repeated).forEach(looping::addAll);
                yield WordOrder.join(looping);
            }
            case SHUFFLED -> {
                Collections.shuffle(words, random);
                yield WordOrder.join(words);
            }
            case WRONG ->
                Pattern.compile("(?i)\\b(yes|no)\\W*$")
                        .matcher(NUMBER.matcher(reply)
                                .replaceAll(number ->
                                        String.valueOf(Integer.parseInt(number.group()) + 1 + random.nextInt(9))))
                        .replaceFirst(verdict -> OPPOSITES.getOrDefault(verdict.group(1), verdict.group(1))
                                + (verdict.group().endsWith(".") ? "." : ""));
            case REFUSAL -> REFUSALS.get(random.nextInt(REFUSALS.size()));
            case ERROR -> ERRORS.get(random.nextInt(ERRORS.size()));
        };
    }
}

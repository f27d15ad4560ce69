package dev.sluice.dist;

import dev.sluice.app.HelpLayout;
import java.lang.reflect.Member;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Writes the commands as Markdown. Options that one class gives to several commands stand once, at the end. */
final class CommandReference {
    private static final String HEAD = """
            # Commands

            <!-- Generated: %s -->

            `sluice COMMAND --help` says the same, with an example. Every option has a variable: `--max-tokens` is
            `SLUICE_MAX_TOKENS`. The exit status is 0 when done, 1 after a failure, and 2 for a wrong call or unusable input.
            """;

    /** For the classes whose own names would not do. */
    private static final Map<String, String> TITLES = Map.of(
            "LoraOptions", "Warm-up options",
            "ReferenceOptions", "Calibration options",
            "ReadOptions", "Reading options",
            "IngestOptions", "Filtering options");

    /** The table rows of the arguments that one class declares. */
    private record Group(Class<?> owner, List<String> rows) {
        String title() {
            String name = owner.getSimpleName();
            return TITLES.getOrDefault(
                    name, name.replaceFirst("(Options?|Command)$", "").replaceAll("(?<=.)(?=[A-Z])", " ") + " options");
        }

        String link() {
            String title = title().toLowerCase(Locale.ROOT);
            return "[" + title.replace(" options", "") + "](#" + title.replace(' ', '-') + ")";
        }
    }

    private final Map<CommandSpec, List<Group>> commands = new LinkedHashMap<>();
    private final List<Group> shared;

    CommandReference(CommandSpec root) {
        leaves(root).forEach(command -> commands.put(command, groups(command)));
        List<Group> all = commands.values().stream().flatMap(List::stream).toList();
        shared = all.stream()
                .distinct()
                .filter(group -> group.rows().size() > 1 && all.indexOf(group) != all.lastIndexOf(group))
                .toList();
    }

    private static Stream<CommandSpec> leaves(CommandSpec command) {
        return command.subcommands().isEmpty()
                ? Stream.of(command)
                : command.subcommands().values().stream()
                        .map(CommandLine::getCommandSpec)
                        .filter(inner -> !inner.usageMessage().hidden())
                        .flatMap(CommandReference::leaves);
    }

    private static List<Group> groups(CommandSpec command) {
        Map<Class<?>, List<String>> rows = new LinkedHashMap<>();
        for (ArgSpec argument : command.args()) {
            boolean help = argument instanceof OptionSpec option && (option.usageHelp() || option.versionHelp());
            if (!help && !argument.hidden() && (argument.isOption() || argument.description().length > 0)) {
                rows.computeIfAbsent(((Member) argument.userObject()).getDeclaringClass(), owner -> new ArrayList<>())
                        .add(row(argument));
            }
        }
        return rows.entrySet().stream()
                .map(entry -> new Group(entry.getKey(), entry.getValue()))
                .toList();
    }

    private static String row(ArgSpec argument) {
        String name = argument instanceof OptionSpec option
                ? option.longestName() + (option.arity().max() == 0 ? "" : " " + option.paramLabel())
                : argument.paramLabel();
        return "| `" + name.replace("|", "\\|") + "` | "
                + text(argument.description()).replace("|", "\\|") + " |\n";
    }

    /** picocli's descriptions are format strings. */
    private static String text(String... lines) {
        return String.join(" ", lines).replace("%%", "%").replace("%n", " ").replaceAll("[<*]", "\\\\$0");
    }

    private static String table(Stream<Group> groups) {
        String rows = groups.flatMap(group -> group.rows().stream()).collect(Collectors.joining());
        return rows.isEmpty() ? "" : "\n| | |\n|---|---|\n" + rows;
    }

    String markdown(String howToWrite) {
        StringBuilder page = new StringBuilder(HEAD.formatted(howToWrite));
        commands.forEach((command, groups) -> {
            page.append("\n## %s\n\n`%s`\n\n%s\n"
                    .formatted(
                            command.qualifiedName().replaceFirst("sluice ", ""),
                            HelpLayout.synopsis(command),
                            text(command.usageMessage().description())));
            page.append(table(groups.stream().filter(group -> !shared.contains(group))));
            String links =
                    groups.stream().filter(shared::contains).map(Group::link).collect(Collectors.joining(", "));
            page.append(links.isEmpty() ? "" : "\nShared options: " + links + ".\n");
        });
        page.append("\n## Shared options\n");
        shared.forEach(group -> page.append("\n### " + group.title() + "\n" + table(Stream.of(group))));
        return page.toString();
    }
}

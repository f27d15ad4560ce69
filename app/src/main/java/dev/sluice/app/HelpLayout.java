package dev.sluice.app;

import static picocli.CommandLine.Model.UsageMessageSpec.SECTION_KEY_COMMAND_LIST;
import static picocli.CommandLine.Model.UsageMessageSpec.SECTION_KEY_COMMAND_LIST_HEADING;
import static picocli.CommandLine.Model.UsageMessageSpec.SECTION_KEY_FOOTER;
import static picocli.CommandLine.Model.UsageMessageSpec.SECTION_KEY_OPTION_LIST;
import static picocli.CommandLine.Model.UsageMessageSpec.SECTION_KEY_SYNOPSIS;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Help;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Lays out {@code --help}. A long command's options go under headings, the common ones first. */
public final class HelpLayout {
    private static final int MOST_WITHOUT_HEADINGS = 16;

    private record Heading(String title, String flags) {}

    /** In the order shown. A flag that is not listed goes under a last heading. */
    private static final List<Heading> HEADINGS = List.of(
            new Heading(
                    "Common options",
                    "--model --target --targets --budget --drop --diversity --test --pool --group --group-by"
                            + " --remove --pool-size --row-tokens --out --data --port"),
            new Heading(
                    "Selection",
                    "--screen --budget-tokens --weight --rate --expect --hold --repeat --method --train-size --encoder --embeddings"),
            new Heading("Testing", "--check --with-target --seeds --loss-only --max-new-tokens --seconds"),
            new Heading("Reading rows", "--split --columns --encoding"),
            new Heading("Leaving rows out", "--quality-gate --exclude --near-duplicates --allow-target-copies"),
            new Heading("Output", "--format --json --cache"),
            new Heading(
                    "The model",
                    "--revision --max-tokens --chat-template --chat-template-kwargs --last-reply-only --adapter --projection --seed"),
            new Heading("Hardware", "--device --precision --memory"),
            new Heading("Fine-tuning", "--epochs --batch-size --learning-rate --lora-rank --lora-alpha"),
            new Heading(
                    "Warm-up and curvature",
                    "--warmup --calibrate-on --reference --warmup-epochs --warmup-batch-size --warmup-learning-rate"
                            + " --warmup-lora-rank --warmup-lora-alpha"),
            new Heading("Access", "--url --host --token --token-file --read-token --read-token-file"),
            new Heading("Limits", "--max-backlog --disk-quota"),
            new Heading(
                    "On a cluster",
                    "--role --kafka --kafka-config --kafka-port --namespace --flink --advertise --partitions --replication"
                            + " --standbys"));

    private HelpLayout() {}

    /** To the command, and to the subcommands that it has by now. {@code jobs} has their names under each heading. */
    static void apply(CommandLine line, ListMultimap<String, String> jobs) {
        Map<String, CommandLine.IHelpSectionRenderer> sections = new HashMap<>(line.getHelpSectionMap());
        sections.put(
                SECTION_KEY_SYNOPSIS,
                help -> isLong(help)
                        ? synopsis(help.commandSpec()) + "\n"
                        : help.synopsis(help.synopsisHeadingLength()));
        sections.put(SECTION_KEY_OPTION_LIST, help -> isLong(help) ? underHeadings(help) : help.optionList());
        sections.put(SECTION_KEY_COMMAND_LIST_HEADING, help -> isRoot(help) ? "" : help.commandListHeading());
        sections.put(SECTION_KEY_COMMAND_LIST, help -> isRoot(help) ? byJob(help, jobs) : help.commandList());
        // An example that was wrapped could not be pasted.
        sections.put(
                SECTION_KEY_FOOTER,
                help -> String.join("\n", help.commandSpec().usageMessage().footer()) + "\n");
        line.setHelpSectionMap(sections);
    }

    /** The command with only what it requires. */
    public static String synopsis(CommandSpec command) {
        Help help = new Help(command, Help.defaultColorScheme(Help.Ansi.OFF));
        return Stream.of(
                        Stream.of(command.qualifiedName()),
                        command.positionalParameters().stream()
                                .map(parameter -> help.parameterLabelRenderer()
                                        .renderParameterLabel(parameter, Help.Ansi.OFF, List.of())
                                        .toString()),
                        command.options().stream()
                                .filter(ArgSpec::required)
                                .map(option -> option.longestName() + " " + option.paramLabel()),
                        Stream.of(command.subcommands().isEmpty() ? "[OPTIONS]" : "COMMAND"))
                .flatMap(words -> words)
                .collect(Collectors.joining(" "));
    }

    private static boolean isRoot(Help help) {
        return help.commandSpec().parent() == null;
    }

    private static String byJob(Help help, ListMultimap<String, String> jobs) {
        Map<String, Help> commands = help.subcommands();
        StringBuilder text = new StringBuilder();
        jobs.asMap()
                .forEach((job, names) -> text.append("\n" + job + ":\n")
                        .append(help.commandList(Maps.filterKeys(commands, names::contains))));
        return text.toString();
    }

    private static boolean isLong(Help help) {
        return help.commandSpec().options().size() > MOST_WITHOUT_HEADINGS;
    }

    private static String underHeadings(Help help) {
        List<OptionSpec> unlisted = new ArrayList<>(help.commandSpec().options());
        StringBuilder text = new StringBuilder();
        for (Heading heading : HEADINGS) {
            List<OptionSpec> options = Stream.of(heading.flags().split(" ", -1))
                    .map(help.commandSpec().optionsMap()::get)
                    .filter(Objects::nonNull)
                    .toList();
            unlisted.removeAll(options);
            text.append(section(help, heading.title(), options));
        }
        return text + section(help, "Other options", unlisted);
    }

    private static String section(Help help, String title, List<OptionSpec> options) {
        String list = help.optionListExcludingGroups(
                options, help.createDefaultLayout(), null, help.parameterLabelRenderer());
        return list.isEmpty() ? "" : "\n" + title + ":\n" + list;
    }
}

package dev.sluice.app;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.app.attribute.AttributeCommand;
import dev.sluice.app.cli.CompletionCommand;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.client.ExplainCommand;
import dev.sluice.app.client.ExportCommand;
import dev.sluice.app.client.FollowCommand;
import dev.sluice.app.client.SendCommand;
import dev.sluice.app.client.StatusCommand;
import dev.sluice.app.client.TargetCommand;
import dev.sluice.app.demo.DemoCommand;
import dev.sluice.app.evaluate.EvaluateCommand;
import dev.sluice.app.inspect.InspectCommand;
import dev.sluice.app.model.FinetuneCommand;
import dev.sluice.app.model.GradientsCommand;
import dev.sluice.app.select.SelectCommand;
import dev.sluice.app.serve.ServeCommand;
import dev.sluice.scorer.torch.Telemetry;
import dev.sluice.state.InputException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The command line. */
@Command(
        name = "sluice",
        description = "Chooses fine-tuning data: the examples that help your task most, given those already chosen.",
        versionProvider = Sluice.Version.class,
        mixinStandardHelpOptions = true,
        scope = CommandLine.ScopeType.INHERIT,
        sortOptions = false,
        usageHelpAutoWidth = true,
        footer = {"", "Start with: sluice demo", "Every option has a variable: --max-tokens is SLUICE_MAX_TOKENS."})
public final class Sluice {
    private static final List<Class<?>> COMMANDS = List.of(
            DemoCommand.class,
            SelectCommand.class,
            EvaluateCommand.class,
            AttributeCommand.class,
            ServeCommand.class,
            SendCommand.class,
            TargetCommand.class,
            FollowCommand.class,
            ExportCommand.class,
            StatusCommand.class,
            ExplainCommand.class,
            InspectCommand.class,
            FinetuneCommand.class,
            GradientsCommand.class,
            CompletionCommand.class);

    // An unknown option after a list of values is reported in words only.
    private static final Pattern UNKNOWN_WORD = Pattern.compile("(?:Unknown option|Unmatched argument)[^']*'([^']*)'");

    private Sluice() {}

    public static void main(String[] args) {
        Telemetry.switchOff();
        System.exit(run(
                System.getenv(),
                new PrintWriter(System.out, false, UTF_8),
                new PrintWriter(System.err, true, UTF_8),
                args));
    }

    /** Returns the exit status: 0 done, 1 failed, 2 a wrong call or unusable input. */
    public static int run(Map<String, String> environment, PrintWriter out, PrintWriter err, String... args) {
        CommandLine line = new CommandLine(new Sluice());
        addCommands(line, args.length == 0 ? "" : args[0]);
        Map<String, CommandLine.IHelpSectionRenderer> sections = new HashMap<>(line.getHelpSectionMap());
        // An example that was wrapped could not be pasted.
        sections.put(
                CommandLine.Model.UsageMessageSpec.SECTION_KEY_FOOTER,
                help -> String.join("\n", help.commandSpec().usageMessage().footer()) + "\n");
        try {
            return line.setHelpSectionMap(sections)
                    .setOut(out)
                    .setErr(err)
                    .setExpandAtFiles(false)
                    .setUnmatchedOptionsAllowedAsOptionParameters(false)
                    .setCaseInsensitiveEnumValuesAllowed(true)
                    .setDefaultValueProvider(argument -> variable(environment, argument))
                    .setParameterExceptionHandler((mistake, given) -> wrongCall(mistake))
                    .setExecutionExceptionHandler((failure, command, parsed) -> failed(failure, err))
                    .execute(args.length == 0 ? new String[] {"--help"} : args);
        } finally {
            out.flush();
            err.flush();
        }
    }

    /** Only the one that is called, if that is enough: reading every command's options takes a quarter of a second. */
    private static void addCommands(CommandLine line, String called) {
        List<Class<?>> named = COMMANDS.stream()
                .filter(command -> command != CompletionCommand.class
                        && command.getAnnotation(Command.class).name().equals(called))
                .toList();
        if (named.isEmpty()) {
            COMMANDS.forEach(line::addSubcommand);
            // The bench module builds on this one, so it brings its commands itself.
            ServiceLoader.load(SluiceCommand.class).forEach(line::addSubcommand);
        } else {
            named.forEach(line::addSubcommand);
        }
    }

    private static @Nullable String variable(Map<String, String> environment, CommandLine.Model.ArgSpec argument) {
        if (argument instanceof CommandLine.Model.OptionSpec option && !option.usageHelp() && !option.versionHelp()) {
            return environment.get("SLUICE_"
                    + option.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT));
        }
        return null;
    }

    private static int wrongCall(CommandLine.ParameterException mistake) {
        CommandLine command = mistake.getCommandLine();
        String message = String.valueOf(mistake.getMessage());
        Matcher unknown = UNKNOWN_WORD.matcher(message);
        List<String> suggestions = List.of();
        if (unknown.lookingAt()) {
            message = "'" + unknown.group(1) + "' is not known here";
            suggestions =
                    new CommandLine.UnmatchedArgumentException(command, List.of(unknown.group(1))).getSuggestions();
        }
        String hint = suggestions.isEmpty()
                ? "See '" + command.getCommandSpec().qualifiedName() + " --help'."
                : "Did you mean " + String.join(" or ", suggestions) + "?";
        command.getErr().println("sluice: " + message + ". " + hint);
        return 2;
    }

    private static int failed(Exception failure, PrintWriter err) {
        if (failure instanceof InputException) {
            err.println("sluice: " + failure.getMessage());
            return 2;
        }
        LoggerFactory.getLogger(Sluice.class).debug("The failure", failure);
        boolean explained = failure instanceof UncheckedIOException || failure instanceof IllegalStateException;
        err.println(
                "sluice: " + (explained ? failure.getMessage() : failure + ". SLUICE_LOG_LEVEL=debug shows where."));
        return 1;
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"sluice " + Sluice.class.getPackage().getImplementationVersion()};
        }
    }
}

package dev.sluice.app;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Strings;
import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.Multimaps;
import dev.sluice.app.attribute.AttributeCommand;
import dev.sluice.app.cli.CompletionCommand;
import dev.sluice.app.cli.Failures;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.client.BackupCommand;
import dev.sluice.app.client.ExplainCommand;
import dev.sluice.app.client.ExportCommand;
import dev.sluice.app.client.FollowCommand;
import dev.sluice.app.client.ForecastCommand;
import dev.sluice.app.client.SendCommand;
import dev.sluice.app.client.StatusCommand;
import dev.sluice.app.client.TargetCommand;
import dev.sluice.app.client.WithdrawCommand;
import dev.sluice.app.demo.DemoCommand;
import dev.sluice.app.doctor.DoctorCommand;
import dev.sluice.app.evaluate.EvaluateCommand;
import dev.sluice.app.inspect.InspectCommand;
import dev.sluice.app.model.FinetuneCommand;
import dev.sluice.app.model.GradientsCommand;
import dev.sluice.app.prune.PruneCommand;
import dev.sluice.app.select.SelectCommand;
import dev.sluice.app.serve.RestoreCommand;
import dev.sluice.app.serve.ServeCommand;
import dev.sluice.scorer.torch.Telemetry;
import dev.sluice.state.InputException;
import dev.sluice.state.runtime.Terminal;
import java.io.PrintWriter;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The command line. */
@Command(
        name = "sluice",
        description = "Chooses fine-tuning data: the examples that help your task most, given those already chosen.",
        mixinStandardHelpOptions = true,
        scope = CommandLine.ScopeType.INHERIT,
        sortOptions = false,
        usageHelpAutoWidth = true,
        footer = {"", "Start with: sluice demo", "Every option has a variable: --max-tokens is SLUICE_MAX_TOKENS."})
public final class Sluice {
    /** The commands by their job, in the order of the help. */
    private static final ImmutableListMultimap<String, Class<?>> JOBS =
            ImmutableListMultimap.<String, Class<?>>builder()
                    .putAll("Get started", DemoCommand.class, DoctorCommand.class, InspectCommand.class)
                    .putAll(
                            "Choose from files",
                            SelectCommand.class,
                            PruneCommand.class,
                            EvaluateCommand.class,
                            AttributeCommand.class)
                    .putAll(
                            "Choose from a stream",
                            ServeCommand.class,
                            TargetCommand.class,
                            SendCommand.class,
                            FollowCommand.class,
                            ExportCommand.class,
                            ForecastCommand.class)
                    .putAll(
                            "Look after a service",
                            StatusCommand.class,
                            ExplainCommand.class,
                            WithdrawCommand.class,
                            BackupCommand.class,
                            RestoreCommand.class)
                    .putAll("Other tools", FinetuneCommand.class, GradientsCommand.class, CompletionCommand.class)
                    .build();

    private static final List<Class<?>> COMMANDS = JOBS.values().asList();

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
        try {
            return commandLine(args.length == 0 ? "" : args[0])
                    .setOut(out)
                    .setErr(err)
                    .setExpandAtFiles(false)
                    .setUnmatchedOptionsAllowedAsOptionParameters(false)
                    .setCaseInsensitiveEnumValuesAllowed(true)
                    .setDefaultValueProvider(argument -> variable(environment, argument, List.of(args)))
                    .setParameterExceptionHandler((mistake, given) -> {
                        err.println("sluice: " + WrongCall.describe(mistake, given));
                        return 2;
                    })
                    .setExecutionExceptionHandler((failure, command, parsed) -> failed(failure, err))
                    .execute(args.length == 0 ? new String[] {"--help"} : args);
        } catch (LinkageError e) {
            return failed(e, err);
        } finally {
            out.flush();
            err.flush();
        }
    }

    /** With only the command that is called, if there is one of that name: reading them all takes a quarter of a second. */
    public static CommandLine commandLine(String called) {
        CommandLine line = new CommandLine(new Sluice());
        line.getCommandSpec().version("sluice " + Sluice.class.getPackage().getImplementationVersion());
        List<Class<?>> named = COMMANDS.stream()
                .filter(command ->
                        command != CompletionCommand.class && nameOf(command).equals(called))
                .toList();
        // picocli runs a command's model transformer only in this constructor.
        (named.isEmpty() ? COMMANDS : named).forEach(command -> line.addSubcommand(new CommandLine(command)));
        if (named.isEmpty()) {
            // The bench module builds on this one, so it brings its commands itself.
            ServiceLoader.load(SluiceCommand.class).forEach(line::addSubcommand);
        }
        HelpLayout.apply(line, Multimaps.transformValues(JOBS, Sluice::nameOf));
        return line;
    }

    private static String nameOf(Class<?> command) {
        return command.getAnnotation(Command.class).name();
    }

    /**
     * None for a flag that is among the words, since picocli would set it to the opposite of its default. None for
     * {@code --token-file} and its like if the words give the value itself.
     */
    private static @Nullable String variable(
            Map<String, String> environment, CommandLine.Model.ArgSpec argument, List<String> words) {
        if (argument instanceof CommandLine.Model.OptionSpec option
                && !option.usageHelp()
                && !option.versionHelp()
                && Collections.disjoint(words, List.of(option.names()))
                && words.stream().noneMatch(word -> option.longestName().equals(word.split("=", 2)[0] + "-file"))) {
            return Strings.emptyToNull(environment.get("SLUICE_"
                    + option.longestName().substring(2).replace('-', '_').toUpperCase(Locale.ROOT)));
        }
        return null;
    }

    private static int failed(Throwable failure, PrintWriter err) {
        boolean input = failure instanceof InputException;
        if (!input) {
            LoggerFactory.getLogger(Sluice.class).debug("The failure", failure);
        }
        err.println("sluice: " + Terminal.printable(Failures.describe(failure)));
        return input ? 2 : 1;
    }
}

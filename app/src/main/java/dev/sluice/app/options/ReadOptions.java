package dev.sluice.app.options;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.InputFiles;
import dev.sluice.ingest.Columns;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.InputException;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The options of every command that reads rows from files. */
public final class ReadOptions {
    @Option(
            names = "--columns",
            paramLabel = "MAP",
            description =
                    "Where the text is, if Sluice cannot tell: prompt=title+body,reply=answer. For a file with no"
                            + " header, count from 1: prompt=1,reply=2. Also: messages, text, system, context, reasoning, choices, tools, id.")
    private @Nullable String columns;

    @Option(
            names = "--encoding",
            paramLabel = "NAME",
            description = "The code page of files that are not Unicode, such as windows-1252.")
    private String encoding = "UTF-8";

    @Option(
            names = "--split",
            paramLabel = "NAME",
            description = "Which split of a data set's folder, archive or hf:// address to read: a name, A+B, or all."
                    + " Default: train.")
    private String split = "";

    @Spec(Spec.Target.MIXEE)
    private CommandSpec command;

    /** Notices go to standard error. */
    public ReadSettings settings() {
        Console console = Console.of(command.commandLine());
        return new ReadSettings(columns == null ? Columns.NONE : Columns.parse(columns), charset())
                .withSplit(split.strip())
                .withRemote(new HubAddresses(System.getenv(), console))
                .withObserver(InputFiles.of(command))
                .withNotices(console::remark);
    }

    private Charset charset() {
        try {
            return Charset.forName(encoding.replaceFirst("(?i)^latin-1$", "latin1"));
        } catch (IllegalArgumentException e) {
            throw new InputException(
                    "--encoding is '" + encoding + "'. Give a name such as windows-1252, Shift_JIS or GBK.", e);
        }
    }
}

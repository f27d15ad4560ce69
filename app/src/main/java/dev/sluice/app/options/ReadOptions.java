package dev.sluice.app.options;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.InputFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.state.InputException;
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
                            + " header, count from 1: prompt=1,reply=2. Also: messages, text, system, context, reasoning, choices, tools, id, skip.")
    private @Nullable String columns;

    @Option(
            names = "--answers-from",
            paramLabel = "0|1",
            description =
                    "The number of a multiple-choice question's first option, in files whose answers do not show it.")
    private @Nullable Integer answersFrom;

    @Option(
            names = "--encoding",
            paramLabel = "[FILE=]NAME",
            description = "The encoding of text that is not UTF-8, such as windows-1252. If the files differ, name"
                    + " each file or folder: a.csv=GBK,b.csv=Shift_JIS.")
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
        return new ReadSettings(columns(), Encodings.parse(encoding))
                .withSplit(split.strip())
                .withRemote(new HubAddresses(System.getenv(), console))
                .withObserver(InputFiles.of(command))
                .withNotices(console::remark);
    }

    private ColumnMapping columns() {
        ColumnMapping named = columns == null ? ColumnMapping.NONE : ColumnMapping.parse(columns);
        if (answersFrom != null && answersFrom != 0 && answersFrom != 1) {
            throw new InputException("--answers-from is " + answersFrom + ". Give 0 or 1.");
        }
        return answersFrom == null ? named : named.withAnswersFrom(answersFrom);
    }
}

package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.WholeFile;
import dev.sluice.app.cli.Written;
import dev.sluice.app.options.FormatOption;
import dev.sluice.ingest.RowWriter;
import dev.sluice.service.api.TargetStatus;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "export",
        description =
                "Writes a target's admitted rows as they came, in the order of rank. Withdrawn rows are left out.",
        footer = {"", "Example: sluice export math --out train.jsonl"})
public final class ExportCommand extends ClientCommand {

    @Parameters(paramLabel = "NAME")
    private String name;

    @Option(
            names = "--out",
            paramLabel = "FILE",
            description =
                    "A name that ends in .jsonl gets JSON Lines, whatever the rows came in. Default: standard output.")
    @Written
    private @Nullable Path out;

    @Option(
            names = "--round",
            paramLabel = "N",
            description = "Only this round of a target that repeats. Default: all.")
    private @Nullable Integer round;

    @Mixin
    private FormatOption format;

    @Override
    protected void run(Client client, Console console) throws IOException, InterruptedException {
        AdmittedRows chosen = AdmittedRows.read(client, name, round);
        TargetStatus target = chosen.target();
        List<Example> examples = chosen.examples();
        long truncated =
                chosen.admissions().stream().filter(Admission::truncated).count();
        if (truncated > 0) {
            console.remark(Admission.truncationNotice(truncated));
        }
        if (target.warning() != null) {
            console.remark("Warning: " + target.warning());
        }
        if (!target.repeat() && !target.complete() && target.admittedInRound() < target.budget()) {
            console.remark("Target %s has filled %d of its %d slots so far. 'sluice target flush %s' fills the rest."
                    .formatted(name, target.admittedInRound(), target.budget(), name));
        }
        RowWriter writer = format.writerFor(examples);
        if (out == null) {
            if (!writer.isText()) {
                throw new InputException("these rows came as Parquet. Give --out a file, or use --format openai.");
            }
            writer.write(examples, console.out());
            return;
        }
        RowWriter toFile = out.toString().endsWith(".jsonl") ? writer.asJsonLines() : writer;
        if (Files.isDirectory(out) || !Files.isDirectory(out.toAbsolutePath().resolveSibling("."))) {
            throw new InputException("cannot write " + out + ". Give --out a file in a folder that exists.");
        }
        WholeFile.write(out, file -> toFile.write(examples, file));
        String as = out.toString().endsWith("." + toFile.extension()) ? "" : ", as ." + toFile.extension();
        console.remark("Wrote " + examples.size() + " rows to " + out + as);
    }
}

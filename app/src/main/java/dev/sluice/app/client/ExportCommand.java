package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.app.options.FormatOption;
import dev.sluice.ingest.RowWriter;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "export",
        description = "Writes a target's admitted rows as they came, in the order of rank.",
        footer = {"", "Example: sluice export math --out train.jsonl"})
public final class ExportCommand extends ClientCommand {
    @Parameters(paramLabel = "NAME")
    private String name;

    @Option(
            names = "--out",
            paramLabel = "FILE",
            description =
                    "A name that ends in .jsonl gets JSON Lines, whatever the rows came in. Default: standard output.")
    private @Nullable Path out;

    @Option(
            names = "--round",
            paramLabel = "N",
            description = "Only this round of a target that repeats. Default: all.")
    private @Nullable Integer round;

    @Mixin
    private FormatOption format;

    @Override
    protected void run(Client client, Console console) throws IOException {
        List<Example> examples = admitted(client);
        RowWriter writer = format.writerFor(examples);
        if (out == null) {
            if (!writer.isText()) {
                throw new InputException("these rows came as Parquet. Give --out a file, or use --format openai.");
            }
            writer.write(examples, console.out());
            return;
        }
        writer = out.toString().endsWith(".jsonl") ? writer.asJsonLines() : writer;
        if (Files.isDirectory(out) || !Files.isDirectory(out.toAbsolutePath().resolveSibling("."))) {
            throw new InputException("cannot write " + out + ". Give --out a file in a folder that exists.");
        }
        writer.write(examples, out);
        String as = out.toString().endsWith("." + writer.extension()) ? "" : ", as ." + writer.extension();
        console.remark("Wrote " + examples.size() + " rows to " + out + as);
    }

    private List<Example> admitted(Client client) {
        List<Example> examples = new ArrayList<>();
        int rounds = 1;
        for (String line : client.admissions(name, 0)) {
            Admission admission = Admission.fromJson(line);
            rounds = admission.round();
            if (round == null || round == rounds) {
                examples.add(admission.example());
            }
        }
        if (round != null && (round < 1 || round > rounds)) {
            throw new InputException(
                    "target " + name + " has no round " + round + ". Give one from 1 to " + rounds + ".");
        }
        return examples;
    }
}

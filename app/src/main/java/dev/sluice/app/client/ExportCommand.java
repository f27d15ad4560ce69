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
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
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
    private static final int ATTEMPTS = 5;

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
        long generation = client.generation(name, Client.ANY_GENERATION, 0);
        TargetStatus target = client.targetStatus(name);
        target.whyNoSelection().ifPresent(why -> {
            throw new InputException(why);
        });
        List<Admission> chosen = inRound(admissions(client, generation, target.admitted()));
        Set<String> withdrawn = client.withdrawn();
        chosen.removeIf(admission -> withdrawn.contains(admission.example().id()));
        List<Example> examples = chosen.stream().map(Admission::example).toList();
        long truncated = chosen.stream().filter(Admission::truncated).count();
        if (truncated > 0) {
            console.remark(Admission.truncationNotice(truncated));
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

    /** At least this many, with no gap. The count can be visible a moment before the last of them. */
    private List<Admission> admissions(Client client, long generation, long least) throws InterruptedException {
        List<Admission> admissions = new ArrayList<>();
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            Thread.sleep(attempt * 200L);
            client.admissions(name, generation, admissions.size())
                    .forEach(line -> admissions.add(Admission.fromJson(line)));
            if (admissions.size() >= least
                    && (admissions.isEmpty()
                            || admissions.get(admissions.size() - 1).rank() == admissions.size())) {
                return admissions;
            }
        }
        throw new IllegalStateException(
                "target %s has %d admissions, but the service did not give them all, so nothing was written. Try again."
                        .formatted(name, least));
    }

    private List<Admission> inRound(List<Admission> admissions) {
        List<Admission> wanted = new ArrayList<>();
        int rounds = 1;
        for (Admission admission : admissions) {
            rounds = admission.round();
            if (round == null || round == rounds) {
                wanted.add(admission);
            }
        }
        if (round != null && (round < 1 || round > rounds)) {
            throw new InputException(
                    "target " + name + " has no round " + round + ". Give one from 1 to " + rounds + ".");
        }
        return wanted;
    }
}

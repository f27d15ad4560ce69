package dev.sluice.app.model;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.cli.WholeFile;
import dev.sluice.app.cli.Written;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.function.LongConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "gradients",
        description =
                "Writes each row's loss and projected gradient as safetensors, in input order. There is no warm-up but --adapter.",
        footer = {"", "Example: sluice gradients pool.jsonl --model distilbert/distilgpt2 --out g.safetensors"})
public final class GradientsCommand extends SluiceCommand {
    /** The most gradients in memory. */
    private static final int CHUNK = 256;

    @Parameters(paramLabel = "FILE")
    private Path file;

    @Option(
            names = "--out",
            required = true,
            paramLabel = "FILE",
            description = "Where to write. Its metadata lists the rows' ids.")
    @Written
    private Path out;

    @Mixin
    private ModelOptions options;

    @Mixin
    private ReadOptions reading;

    @Override
    protected void run(Console console) {
        ModelSettings settings = options.settings(0);
        ReadSettings how = reading.settings();
        List<Example> examples = ExampleFiles.allOnDisk(List.of(file), how, console::remark);
        how.columns().requireFound();
        if (Files.isDirectory(out)
                || !Files.isWritable(requireNonNull(out.toAbsolutePath().getParent()))) {
            throw new InputException("cannot write " + out + ". Give --out a file in a folder that exists.");
        }
        try (ModelSource source = new ModelSource(settings, console)) {
            inputFiles().addFolder(source.folder());
            if (source.encoder()
                    .encodeLazily(examples, rejection -> {})
                    .findFirst()
                    .isEmpty()) {
                source.encoder().encodeLazily(examples, console::remark).forEach(row -> {});
                throw new InputException(file + " has no usable row.");
            }
            Model model = source.model();
            GradientFile gradients = new GradientFile(model);
            LongConsumer done = console.start("Taking gradients", examples.size());
            for (List<Example> chunk : Lists.partition(examples, CHUNK)) {
                List<Tokens> rows = source.encoder().encode(chunk, console::remark);
                done.accept(chunk.size() - rows.size());
                for (Gradient gradient : model.gradients(rows, true, 0, done)) {
                    if (gradient.isUsable()) {
                        gradients.add(gradient);
                    } else {
                        console.remark(gradient.rejection());
                    }
                }
            }
            WholeFile.write(out, gradients::write);
            console.result(String.format(Locale.ROOT, "Wrote the gradients of %,d rows to %s", gradients.size(), out));
        }
    }
}

package dev.sluice.app.model;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.model.Block;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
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
    @Parameters(paramLabel = "FILE")
    private Path file;

    @Option(
            names = "--out",
            required = true,
            paramLabel = "FILE",
            description = "Where to write. Its metadata lists the rows' ids.")
    private Path out;

    @Mixin
    private ModelOptions options;

    @Mixin
    private ReadOptions reading;

    @Override
    protected void run(Console console) throws IOException {
        ModelSettings settings = options.settings(0);
        List<Example> examples = ExampleFiles.all(List.of(file), reading.settings(), console::remark);
        if (Files.isDirectory(out)
                || !Files.isWritable(requireNonNull(out.toAbsolutePath().getParent()))) {
            throw new InputException("cannot write " + out + ". Give --out a file in a folder that exists.");
        }
        try (ModelSource source = new ModelSource(settings, console)) {
            List<Tokens> rows = source.encoder().encode(examples, console::remark);
            if (rows.isEmpty()) {
                throw new InputException(file + " has no usable row.");
            }
            Model model = source.model();
            List<Gradient> usable = new ArrayList<>();
            for (Gradient gradient : model.gradients(rows, true, 0, console.start("Taking gradients", rows.size()))) {
                if (gradient.isUsable()) {
                    usable.add(gradient);
                } else {
                    console.remark(gradient.rejection());
                }
            }
            write(model, usable);
            console.result(String.format(Locale.ROOT, "Wrote the gradients of %,d rows to %s", usable.size(), out));
        }
    }

    private void write(Model model, List<Gradient> gradients) throws IOException {
        long rows = gradients.size();
        int k = model.projection().k();
        Map<String, Safetensors.Floats> tensors = new LinkedHashMap<>();
        tensors.put("loss", new Safetensors.Floats(new long[] {rows}, Lists.transform(gradients, g ->
                new float[] {(float) g.loss()})));
        for (Block block : model.blocks()) {
            int start = block.index() * k * k;
            List<float[]> pieces =
                    Lists.transform(gradients, g -> Arrays.copyOfRange(g.vector(), start, start + k * k));
            tensors.put(block.name() + ".gradient", new Safetensors.Floats(new long[] {rows, k, k}, pieces));
            tensors.put(
                    block.name() + ".in",
                    Safetensors.Floats.of(model.projection().in(block), block.in(), k));
            tensors.put(
                    block.name() + ".out",
                    Safetensors.Floats.of(model.projection().out(block), block.out(), k));
        }
        List<String> ids = Lists.transform(gradients, g -> g.row().example().id());
        Safetensors.write(out, tensors, Map.of("ids", Json.MAPPER.writeValueAsString(ids)));
    }
}

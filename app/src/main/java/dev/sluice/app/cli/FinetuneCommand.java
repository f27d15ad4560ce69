package dev.sluice.app.cli;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.FineTuner;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.PeftFolder;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "finetune",
        description = "Trains a LoRA adapter on every linear layer, and writes it for PEFT or for --adapter.",
        footer = {"", "Example: sluice finetune chosen/math/selected.jsonl --model distilbert/distilgpt2 --out adapter"
        })
public final class FinetuneCommand extends SluiceCommand {
    @Parameters(arity = "1..*", paramLabel = "FILE", description = "The rows to train on.")
    private List<Path> files;

    @Option(names = "--out", required = true, paramLabel = "DIR", description = "Where to write the adapter.")
    private Path out;

    @Option(names = "--epochs", paramLabel = "N", description = "Default: 2.")
    private int epochs = Tuning.DEFAULT.epochs();

    @Option(
            names = "--batch-size",
            paramLabel = "ROWS",
            description = "Rows in a step. It costs no memory. Default: 4.")
    private int batchSize = Tuning.DEFAULT.batchSize();

    @Option(
            names = "--learning-rate",
            paramLabel = "RATE",
            description = "The peak. Default: 1e-3, and less for a model wider than GPT-2.")
    private @Nullable Double learningRate;

    @Option(names = "--lora-rank", paramLabel = "R", description = "Default: 8.")
    private int rank = Tuning.DEFAULT.rank();

    @Option(names = "--lora-alpha", paramLabel = "A", description = "Default: 16.")
    private double alpha = Tuning.DEFAULT.alpha();

    @Mixin
    private ModelOptions options;

    @Option(names = "--json", description = "Print the summary as JSON.")
    private boolean json;

    @Override
    protected void run(Console console) throws IOException {
        ModelSettings settings = options.settings(null, new Tuning(rank, alpha, epochs, batchSize, learningRate));
        if (settings.adapter() != null) {
            throw new InputException("finetune starts from the base model, so leave out --adapter.");
        }
        List<Example> examples = Rows.all(files, console::remark);
        try (ModelSource source = new ModelSource(settings, console)) {
            List<Tokens> rows = source.encoder().encode(examples, console::remark);
            if (rows.isEmpty()) {
                throw new InputException("there is no usable row to train on.");
            }
            prepareFolder();
            Model model = source.model();
            Adapter adapter = new FineTuner(model, settings.tuning().on(model.architecture(), settings.seed()))
                    .train(rows, console.start("Fine-tuning", (long) rows.size() * epochs));
            new PeftFolder(out).write(adapter, model.architecture(), settings.model());
            console.result(
                    json
                            ? Json.object()
                                    .put("adapter", out.toString())
                                    .put("rows", rows.size())
                                    .put("epochs", epochs)
                            : String.format(
                                    Locale.ROOT,
                                    "Wrote an adapter of rank %d, trained on %,d rows, to %s",
                                    rank,
                                    rows.size(),
                                    out));
        }
    }

    /** Fails now rather than after training. */
    private void prepareFolder() {
        String problem = "cannot write to " + out + ". Give --out a folder that can be made.";
        try {
            if (!Files.isWritable(Files.createDirectories(out))) {
                throw new InputException(problem);
            }
        } catch (IOException e) {
            throw new InputException(problem, e);
        }
    }
}

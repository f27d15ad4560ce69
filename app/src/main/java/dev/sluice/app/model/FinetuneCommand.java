package dev.sluice.app.model;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.Draft;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.cli.Written;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.app.options.TuningOptions;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Adapter;
import dev.sluice.scorer.model.FineTuner;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.PeftFolder;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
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
    /** With it, --model scores the adapter in the format that it was trained in. */
    private static final String TEMPLATE = "chat_template.jinja";

    @Parameters(arity = "1..*", paramLabel = "FILE", description = "The rows to train on.")
    private List<Path> files;

    @Option(names = "--out", required = true, paramLabel = "DIR", description = "Where to write the adapter.")
    @Written
    private Path out;

    @Mixin
    private final TuningOptions options = new TuningOptions(Tuning.DEFAULT.epochs());

    @Mixin
    private ReadOptions reading;

    @Option(names = "--json", description = "Print the summary as JSON.")
    private boolean json;

    @Override
    protected void run(Console console) {
        ModelSettings settings = options.settings();
        if (settings.adapter() != null) {
            throw new InputException("a fine-tune starts from the base model, so leave out --adapter.");
        }
        int epochs = settings.tuning().epochs();
        ReadSettings how = reading.settings();
        List<Example> examples = ExampleFiles.all(files, how, console::remark);
        how.columns().requireFound();
        try (ModelSource source = new ModelSource(settings, console)) {
            source.checkTrainable();
            List<Tokens> rows = source.encoder().encode(examples, console::remark);
            if (rows.isEmpty()) {
                throw new InputException("there is no usable row to train on.");
            }
            OutputFolder folder = new OutputFolder(out, inputFiles());
            String template = Encoder.TULU.equals(settings.chatTemplate()) ? null : settings.chatTemplate();
            folder.claimOutright(Stream.concat(
                            PeftFolder.FILES.stream(),
                            Stream.ofNullable(template).map(text -> TEMPLATE))
                    .toList());
            Model model = source.model();
            Adapter adapter = new FineTuner(model, source.training())
                    .train(rows, console.start("Fine-tuning", (long) rows.size() * epochs));
            String revision =
                    settings.revision() == null ? null : source.commit().orElse(settings.revision());
            try (Draft draft = folder.draft("finetune")) {
                draft.writeAll(
                        PeftFolder.FILES,
                        staged -> new PeftFolder(staged)
                                .write(adapter, model.architecture(), settings.model(), revision));
                if (template != null) {
                    draft.write(TEMPLATE, file -> Files.writeString(file, template));
                }
                draft.publish();
            }
            ObjectNode summary = Json.object()
                    .put("adapter", out.toString())
                    .put("rows", rows.size())
                    .put("epochs", epochs);
            String sentence = String.format(
                    Locale.ROOT,
                    "Wrote an adapter of rank %d, trained on %,d rows, to %s",
                    adapter.rank(),
                    rows.size(),
                    out);
            console.result(json ? summary : sentence);
        }
    }
}

package dev.sluice.app.inspect;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.SerializerProvider;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "inspect",
        description =
                "Prints each row as Sluice reads it, and each rejection. With --model, also its tokens. Loads no weights.",
        footer = {"", "Example: sluice inspect pool.jsonl --model distilbert/distilgpt2"})
public final class InspectCommand extends SluiceCommand {
    @Parameters(
            arity = "1..*",
            paramLabel = "FILE",
            description = "A file, a folder, a glob, hf://datasets/OWNER/NAME, or - for standard input.")
    private List<Path> files;

    @Mixin
    private ReadOptions reading;

    @Mixin
    private ModelOptions model;

    private final RejectionSummary rejections = new RejectionSummary();
    private final SerializerProvider serializers = Json.MAPPER.getSerializerProviderInstance();
    private long usable;

    @Override
    protected void run(Console console) throws IOException {
        ReadSettings settings = reading.settings().withDescriptions(console::remark);
        Consumer<Rejection> reject = rejections.andThen(console::remark);
        try (ModelSource source = model.isGiven() ? new ModelSource(model.settings(0), console) : null;
                JsonGenerator out = Json.MAPPER.createGenerator(console.out())) {
            out.disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET).setRootValueSeparator(null);
            ExampleReader.read(files, settings, row -> show(row, source, out, reject));
        }
        rejections.showCounts(console);
        settings.columns().requireFound();
        if (usable == 0) {
            throw ExampleFiles.unusable(files, rejections.first());
        }
    }

    private void show(Parsed row, @Nullable ModelSource source, JsonGenerator out, Consumer<Rejection> reject) {
        if (!(row instanceof Example example)) {
            reject.accept((Rejection) row);
        } else if (source == null) {
            print(example.toJson(), out);
        } else {
            for (Tokens tokens : source.encoder().encode(List.of(example), reject)) {
                print(example.toJson().putPOJO("tokens", tokens.ids()).putPOJO("scored", tokens.scored()), out);
            }
        }
    }

    private void print(JsonNode json, JsonGenerator out) {
        try {
            json.serialize(out, serializers);
            out.writeRaw('\n');
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        usable++;
    }
}

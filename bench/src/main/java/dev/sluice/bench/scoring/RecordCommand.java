package dev.sluice.bench.scoring;

import ai.djl.Device;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.io.Resources;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Checkpoint;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.model.Projection;
import dev.sluice.scorer.model.RecordedBatch;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Recording;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "record",
        description =
                "Records the calls that take a batch's gradients on a GPU, for a Python with torch to replay on any device.",
        footer = {"", "Example: sluice bench record testdata/models/* --out replay && python3 replay/replay.py"})
public final class RecordCommand extends SluiceCommand {
    private static final Projection PROJECTION = new Projection(16, 0);
    private static final List<Device> GPU = List.of(Device.gpu(0));

    /** The models whose shapes are timed, each with a config.json beside this class. */
    private static final List<String> SHAPES = List.of("smollm2-135m", "llama-3.2-1b", "llama-3.1-8b");

    private static final int ROW_TOKENS = 512;
    private static final int LONG_ROW_TOKENS = 4096;

    /** Uneven, and the longest outruns a tiny model's sliding window and a chunk of linear attention. */
    private static final List<Integer> CHECKED_ROWS = List.of(37, 5, 70);

    @Parameters(
            paramLabel = "MODEL",
            description = "Folders of tiny models. The replay checks their gradients against this CPU's.")
    private List<Path> models = List.of();

    @Option(
            names = "--out",
            paramLabel = "FOLDER",
            required = true,
            description = "Where to write the recordings and replay.py.")
    private Path out;

    @Option(
            names = "--precision",
            paramLabel = "TYPE",
            description = "Of the batches that are timed. Default: ${DEFAULT-VALUE}.")
    private Precision precision = Precision.BF16;

    @Option(
            names = "--batch-tokens",
            paramLabel = "N",
            description = "Of the batches that are timed. Default: as on a GPU with plenty of memory.")
    private @Nullable Integer batchTokens;

    @Override
    protected void run(Console console) throws IOException {
        Files.createDirectories(out);
        Recording.writeOperations(out.resolve("operations.pt"));
        Files.write(out.resolve("replay.py"), resource("replay.py"));
        for (Path model : models) {
            recordChecks(model);
        }
        Precision type = precision.resolve();
        for (String name : SHAPES) {
            JsonNode config = Json.MAPPER.readTree(resource(name + ".json"));
            Placement whole = Placement.whole(GPU, type, 1, ROW_TOKENS)
                    .forWidth(Architecture.of(name, config).width());
            console.result(recordTiming(
                    name, config, batchTokens == null ? whole : whole.limitedTo(Math.max(ROW_TOKENS, batchTokens))));
        }
        String largest = SHAPES.get(SHAPES.size() - 1);
        Placement tight = Placement.whole(GPU, type, 1, LONG_ROW_TOKENS).limitedTo(ROW_TOKENS);
        console.result(recordTiming(largest + "-recomputed", Json.MAPPER.readTree(resource(largest + ".json")), tight));
    }

    private void recordChecks(Path model) throws IOException {
        ModelFiles files = new ModelFiles.Folder(model.toString());
        Architecture architecture = Architecture.of(files.name(), Json.read(files.require("config.json")));
        Checkpoint checkpoint = new Checkpoint(files, architecture);
        List<Tokens> rows = randomRows(CHECKED_ROWS, architecture);
        int tokens = rows.stream().mapToInt(Tokens::length).sum();
        Function<Precision, List<float[]>> onCpu = type -> {
            Placement placement = Placement.whole(List.of(Device.cpu()), type, 1, tokens);
            try (Model loaded = new Model(architecture, checkpoint, PROJECTION, placement)) {
                return Lists.transform(loaded.gradients(rows, true, 0, done -> {}), Gradient::vector);
            }
        };
        ObjectNode about = Json.object()
                .putPOJO("expected", onCpu.apply(Precision.FP32))
                .putPOJO("rounded", onCpu.apply(Precision.BF16));
        Placement bf16 = Placement.whole(GPU, Precision.BF16, 1, tokens);
        Map<String, Placement> variants = Map.of(
                "fp32",
                Placement.whole(GPU, Precision.FP32, 1, tokens),
                "bf16",
                bf16,
                "bf16-recomputed",
                bf16.limitedTo(1));
        for (Map.Entry<String, Placement> variant : variants.entrySet()) {
            Placement placement = variant.getValue();
            write(
                    "check-" + model.getFileName() + "-" + variant.getKey(),
                    about.put("precision", placement.precision().toString()),
                    RecordedBatch.of(architecture, checkpoint, PROJECTION, placement, rows));
        }
    }

    /** Of a full batch of the placement's longest rows. Gives its counts. */
    private ObjectNode recordTiming(String name, JsonNode config, Placement placement) throws IOException {
        Architecture architecture = Architecture.of(name, config);
        int length = placement.longestRow();
        int count = Math.max(1, placement.batchTokens() / length);
        List<Tokens> rows = randomRows(Collections.nCopies(count, length), architecture);
        RecordedBatch recorded = RecordedBatch.ofShape(architecture, PROJECTION, placement, rows);
        Footprint estimate = new Footprint(architecture, placement, PROJECTION.k(), 0, false, 0, 0);
        ObjectNode about = Json.object()
                .put("name", name)
                .put("precision", placement.precision().toString())
                .put("rows", count)
                .put("row_tokens", length)
                .put("calls", recorded.calls().size())
                .put(
                        "operations",
                        count * architecture.operations(length, rows.get(0).replyLength()))
                .put("estimated_bytes", estimate.weights() + estimate.batches());
        write("time-" + name, about.deepCopy().set("config", config), recorded);
        return about;
    }

    /** Rows of which the model reads that many tokens. The second half of each predicts its reply. */
    private static List<Tokens> randomRows(List<Integer> lengths, Architecture architecture) {
        Random random = new Random(0);
        Example example = new Example("random", List.of(), "", "", "a random row");
        return lengths.stream()
                .map(length -> Tokens.reading(
                        example,
                        random.ints(length, 0, architecture.vocabulary()).toArray(),
                        length / 2))
                .toList();
    }

    private void write(String name, ObjectNode about, RecordedBatch recorded) throws IOException {
        try (OutputStream file = new GZIPOutputStream(Files.newOutputStream(out.resolve(name + ".json.gz")))) {
            Json.MAPPER.writeValue(file, Map.of("about", about, "load", recorded.load(), "batch", recorded.batch()));
        }
    }

    private static byte[] resource(String name) throws IOException {
        return Resources.toByteArray(Resources.getResource(RecordCommand.class, name));
    }
}

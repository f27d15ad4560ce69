package dev.sluice.scorer;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Tuning;
import dev.sluice.scorer.torch.Devices;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.Stream;

/** The tiny checkpoints of testdata, and changed copies of them. */
public final class Checkpoints {
    /** Real configs and templates, which are not ours to ship. Tests that read them are skipped without them. */
    public static final Path REAL = Fixtures.ROOT.resolve("../shared/data/formats/models");

    private Checkpoints() {}

    /** Every checkpoint's name. */
    public static List<String> names() throws IOException {
        try (Stream<Path> models = Files.list(Fixtures.TESTDATA.resolve("models"))) {
            return models.map(model -> model.getFileName().toString()).sorted().toList();
        }
    }

    /** A config, written as JSON in which ' stands for ". */
    public static Architecture architecture(String config) {
        return Architecture.of("model", Json.parse(config.replace('\'', '"')));
    }

    /** Copies a checkpoint into the folder, with tiny-gpt2's tokenizer. */
    public static Path copy(String name, Path folder) throws IOException {
        try (Stream<Path> own = Files.list(Fixtures.TESTDATA.resolve("models/" + name))) {
            Stream<Path> tokenizer =
                    Stream.of("tokenizer.json", "tokenizer_config.json").map(Fixtures.TINY_MODEL::resolve);
            for (Path file : Stream.concat(tokenizer, own).toList()) {
                Files.copy(file, folder.resolve(file.getFileName()), StandardCopyOption.REPLACE_EXISTING);
            }
        }
        return folder;
    }

    /** Sets the keys of {@code changes}, a JSON object in which ' stands for ". */
    public static void edit(Path file, String changes) throws IOException {
        ObjectNode json = (ObjectNode) Json.read(file);
        Files.writeString(
                file,
                json.setAll((ObjectNode) Json.parse(changes.replace('\'', '"'))).toString());
    }

    public static ModelSettings settings(
            Path model, Precision precision, Path adapter, Devices devices, Double memory) {
        return new ModelSettings(
                model.toString(),
                null,
                0,
                16,
                precision,
                0,
                null,
                adapter == null ? null : adapter.toString(),
                Tuning.DEFAULT,
                devices,
                memory,
                null,
                null,
                false);
    }

    /** In fp32 on the CPU. {@code adapter} may be null. */
    public static ModelSource open(Path model, Path adapter) {
        return new ModelSource(settings(model, Precision.FP32, adapter, Devices.CPU, null), Progress.SILENT);
    }

    public static List<Gradient> goldenGradients(ModelSource source) throws IOException {
        return source.model().gradients(source.encoder().encode(Golden.rows(), rejection -> {}), true, 0, done -> {});
    }
}

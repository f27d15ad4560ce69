package dev.sluice.scorer.hub;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/** The files of a Hugging Face model, in a folder or on the hub. */
public interface ModelFiles {
    String name();

    /** The file, downloaded if need be, or nothing if the model has none. */
    Optional<Path> find(String file);

    /** Whether {@link #find} would give the file without downloading it. */
    boolean isOnDisk(String file);

    /** Where downloads go; empty if there are none. */
    Optional<Path> downloads();

    default Path require(String file) {
        return find(file)
                .orElseThrow(() -> new InputException(name() + " has no " + file
                        + ". Check --model: it takes a Hugging Face name, or a folder that save_pretrained wrote."));
    }

    /** The file's content, or an empty object if the model has none. */
    default JsonNode json(String file) {
        return find(file).map(Json::read).orElseGet(Json::object);
    }

    /** Opens a folder if there is one, or else a model on the hub, as the HF_* variables direct. */
    static ModelFiles of(String model, Map<String, String> environment, Progress progress) {
        if (Files.isDirectory(Path.of(model))) {
            return new Folder(model);
        }
        if (!model.matches("(\\w[\\w.-]*/)?\\w[\\w.-]*")) {
            throw new InputException(
                    model + " is neither a folder nor a Hugging Face name such as distilbert/distilgpt2.");
        }
        return new HubRepository(model, environment, progress);
    }

    /** A model on the local disk. */
    record Folder(String name) implements ModelFiles {
        @Override
        public Optional<Path> find(String file) {
            return Optional.of(Path.of(name, file)).filter(Files::exists);
        }

        @Override
        public boolean isOnDisk(String file) {
            return find(file).isPresent();
        }

        @Override
        public Optional<Path> downloads() {
            return Optional.empty();
        }
    }
}

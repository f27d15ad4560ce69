package dev.sluice.scorer.hub;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The files of a Hugging Face model, in a folder or on the hub. */
public interface ModelFiles {
    String name();

    /** The file, downloaded if need be, or nothing if the model has none. */
    Optional<Path> find(String file);

    /** Whether {@link #find} would give the file without downloading it. */
    boolean isOnDisk(String file);

    /** Whether the model has the file. Downloads nothing. */
    default boolean has(String file) {
        return isOnDisk(file);
    }

    /** As {@link #has}, but false if the hub cannot be reached, so that a model in the cache needs no network. */
    default boolean isSeen(String file) {
        return isOnDisk(file);
    }

    /** Whether {@link #find} gives nothing only because it may not ask the hub. */
    default boolean isUnknown(String file) {
        return false;
    }

    /** Where downloads go; empty if there are none. */
    default Optional<Path> downloads() {
        return Optional.empty();
    }

    /** The commit that the files are of, once one has been asked for; empty for a folder. */
    default Optional<String> commit() {
        return Optional.empty();
    }

    /** How much of the weights an earlier download left in the cache. */
    default long downloadedWeightBytes() {
        return 0;
    }

    default Path require(String file) {
        return find(file)
                .orElseThrow(() -> new InputException(name() + " has no " + file
                        + ". Check --model: it takes a Hugging Face name, or a folder that save_pretrained wrote."));
    }

    /** The file's content, or an empty object if the model has none. */
    default JsonNode json(String file) {
        return find(file).map(Json::read).orElseGet(Json::object);
    }

    /**
     * Opens a folder if there is one, or else a model on the hub, as the HF_* variables direct.
     *
     * @param revision a branch, tag or commit of the hub; null for {@code main}
     */
    static ModelFiles of(String model, @Nullable String revision, Map<String, String> environment, Progress progress) {
        if (Files.isDirectory(Path.of(model))) {
            if (revision != null) {
                throw new InputException(model + " is a folder, which has no revisions. Leave out --revision.");
            }
            return new Folder(model);
        }
        if (!HubSettings.isName(model)) {
            throw new InputException(
                    model + " is neither a folder nor a Hugging Face name such as distilbert/distilgpt2.");
        }
        return new HubRepository(model, revision == null ? Snapshot.MAIN : revision, environment, progress);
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
    }
}

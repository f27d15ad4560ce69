package dev.sluice.app.batch;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Part;
import dev.sluice.state.math.Vectors;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Vectors that the user made, one {@code {"id","embedding"}} a line. */
public final class Embeddings implements Features {
    private final Path file;
    private final Map<String, float[]> byId = new HashMap<>();
    private int size;

    /** Fails if a row of the session has no vector. */
    public Embeddings(Path file, ScoringSession session) {
        this.file = file;
        try (BufferedReader lines = Files.newBufferedReader(file)) {
            int number = 1;
            for (String line = lines.readLine(); line != null; line = lines.readLine(), number++) {
                if (!line.isBlank()) {
                    add(line.replaceFirst("^\uFEFF", ""), file + ":" + number);
                }
            }
        } catch (IOException e) {
            throw new InputException("cannot read " + file + ". Give --embeddings a JSON Lines file in UTF-8.", e);
        }
        Map<String, Example> holders = new HashMap<>();
        for (EncodedTarget target : session.targets().values()) {
            for (Example row : Part.examplesOf(target.parts())) {
                require(row, holders.putIfAbsent(row.id(), row));
            }
        }
        session.inputs().pool().forEach(row -> require(row, holders.get(row.id())));
    }

    private void add(String line, String place) {
        JsonNode row;
        try {
            row = Json.MAPPER.readTree(line);
        } catch (JsonProcessingException e) {
            throw new InputException(place + ": this is not JSON. Write one {\"id\",\"embedding\"} a line.", e);
        }
        JsonNode numbers = row.path("embedding");
        float[] vector = new float[numbers.size()];
        for (int i = 0; i < vector.length; i++) {
            vector[i] = (float) numbers.path(i).asDouble(Double.NaN);
        }
        if (!row.hasNonNull("id") || !Vectors.isUsable(vector)) {
            throw new InputException(
                    place + ": a line needs an id, and an embedding of finite numbers that are not all zero.");
        }
        size = byId.isEmpty() ? vector.length : size;
        if (vector.length != size) {
            throw new InputException(place + ": this embedding has " + vector.length + " numbers, and the first " + size
                    + ". Make them all with one model.");
        }
        float[] unit = Vectors.ofLength(vector, 1);
        float[] earlier = byId.put(row.path("id").asText(), unit);
        if (earlier != null && !Arrays.equals(earlier, unit)) {
            throw new InputException(place + ": the id " + row.path("id")
                    + " has another embedding above. Give the pool's rows and the targets' different ids.");
        }
    }

    /** {@code namesake} is a target's row with the same id, if there is one. */
    private void require(Example example, @Nullable Example namesake) {
        if (namesake != null && !namesake.contentHash().equals(example.contentHash())) {
            throw new InputException(
                    "the rows at " + namesake.place() + " and " + example.place() + " both have the id '" + example.id()
                            + "', so " + file + " cannot tell them apart. Give them different ids.");
        }
        if (!byId.containsKey(example.id())) {
            throw new InputException(file + " has no embedding for '" + example.id() + "' (" + example.place()
                    + "). 'sluice inspect' prints each row with its id.");
        }
    }

    @Override
    public float[] ofCandidate(EncodedRow candidate) {
        return requireNonNull(byId.get(candidate.id()));
    }

    @Override
    public List<float[]> ofTarget(List<EncodedRow> examples) {
        return examples.stream().map(this::ofCandidate).toList();
    }

    @Override
    public boolean areCached() {
        return false;
    }
}

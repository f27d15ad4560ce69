package dev.sluice.app.model;

import com.google.common.collect.Lists;
import dev.sluice.scorer.hub.Safetensors;
import dev.sluice.scorer.model.Block;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.model.Projection;
import dev.sluice.state.Json;
import dev.sluice.state.math.Vectors;
import dev.sluice.state.storage.Spool;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Gradients come row by row, and their file has them block by block, so they wait on disk. */
final class GradientFile {
    private final Model model;
    private final List<Block> blocks;
    private final List<String> ids = new ArrayList<>();
    private final List<Float> losses = new ArrayList<>();

    /** Each block of each row. */
    private final List<float[]> pieces =
            new Spool<>(piece -> Vectors.toFloat32(piece).array(), Vectors::fromFloat32);

    GradientFile(Model model) {
        this.model = model;
        blocks = model.blocks();
    }

    void add(Gradient gradient) {
        ids.add(gradient.row().example().id());
        losses.add((float) gradient.loss());
        for (int start = 0; start < gradient.vector().length; start += model.blockSize()) {
            pieces.add(Arrays.copyOfRange(gradient.vector(), start, start + model.blockSize()));
        }
    }

    int size() {
        return ids.size();
    }

    void write(Path file) throws IOException {
        Projection projection = model.projection();
        int k = projection.k();
        Map<String, Safetensors.Floats> tensors = new LinkedHashMap<>();
        tensors.put("loss", new Safetensors.Floats(new long[] {size()}, Lists.transform(losses, loss ->
                new float[] {loss})));
        for (Block block : blocks) {
            Iterable<float[]> rows = () -> IntStream.range(0, size())
                    .mapToObj(row -> pieces.get(row * blocks.size() + block.index()))
                    .iterator();
            tensors.put(block.name() + ".gradient", new Safetensors.Floats(new long[] {size(), k, k}, rows));
            tensors.put(block.name() + ".in", Safetensors.Floats.of(projection.in(block), block.in(), k));
            tensors.put(block.name() + ".out", Safetensors.Floats.of(projection.out(block), block.out(), k));
        }
        Safetensors.write(file, tensors, Map.of("ids", Json.MAPPER.writeValueAsString(ids)));
    }
}

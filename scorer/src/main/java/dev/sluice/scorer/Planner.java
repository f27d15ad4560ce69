package dev.sluice.scorer;

import ai.djl.Device;
import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.scorer.hub.ModelFiles;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Checkpoint;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Workers;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Fits a model and its work to this machine, or says why they do not fit. */
final class Planner {
    /** Batches shrink by this many tokens at a time. */
    private static final int STEP = 32;

    private final ModelSettings settings;
    private final Architecture architecture;
    private final int maxTokens;
    private final int adapterRank;
    private boolean trains;
    private long rows;
    private int targets;
    private @Nullable Path cache;

    Planner(ModelSettings settings, Architecture architecture, int maxTokens, int adapterRank) {
        this.settings = settings;
        this.architecture = architecture;
        this.maxTokens = maxTokens;
        this.adapterRank = adapterRank;
        trains = settings.trains();
    }

    void expectTraining() {
        trains = true;
    }

    void expect(long shifts, int targetCount, Path folder) {
        rows = shifts;
        targets = targetCount;
        cache = folder;
    }

    Placement place(ModelFiles files, Progress progress) {
        List<Device> devices = settings.devices().resolve();
        Capacity capacity = Capacity.of(devices, settings.memory());
        int workers = devices.get(0).isGpu()
                ? 1
                : Math.min(Workers.MOST, Runtime.getRuntime().availableProcessors());
        Footprint need = fit(capacity, devices, settings.devices().resolve(settings.precision()), workers);
        Optional<Path> downloads = Checkpoint.isOnDisk(files) ? Optional.empty() : files.downloads();
        long download = downloads.isEmpty()
                ? 0
                : Math.max(1, need.checkpoint(storedBytes(files)) - files.downloadedWeightBytes());
        progress.remark(Capacity.describe(need, download, cache == null ? 0 : need.cache()));
        settings.devices().advice().ifPresent(progress::remark);
        capacity.objection(need).ifPresent(objection -> {
            throw new InputException(settings.model() + " does not fit: " + objection);
        });
        if (download > 0) {
            Capacity.checkDisk(downloads.orElseThrow(), download, "point HF_HOME at another disk");
        }
        if (cache != null) {
            Capacity.checkDisk(cache, need.cache() - bytesIn(cache), "put --cache on another disk");
        }
        return need.placement();
    }

    /** Of one weight in the checkpoint. */
    private static int storedBytes(ModelFiles files) {
        return Stream.of("/dtype", "/torch_dtype", "/text_config/dtype", "/text_config/torch_dtype")
                .map(files.json("config.json")::at)
                .filter(JsonNode::isTextual)
                .findFirst()
                .map(type -> type.asText().endsWith("16") ? 2 : 4)
                .orElse(4);
    }

    /** What a cache holds already is taken to be part of what it will need. */
    private static long bytesIn(Path folder) {
        File[] files = folder.toFile().listFiles();
        return files == null ? 0 : Arrays.stream(files).mapToLong(File::length).sum();
    }

    /**
     * The fastest plan that fits, or else the smallest. Smaller batches and recomputing come before fewer workers, since
     * they cost little on any row but a long one.
     */
    Footprint fit(Capacity capacity, List<Device> devices, Precision precision, int mostWorkers) {
        List<Footprint> plans = new ArrayList<>();
        for (int workers = mostWorkers; workers > 0; workers--) {
            Placement whole =
                    Placement.whole(devices, precision, workers, maxTokens).forWidth(architecture.width());
            plans.add(footprint(whole));
            for (int tokens = whole.batchTokens(); tokens >= STEP; tokens -= STEP) {
                plans.add(footprint(whole.limitedTo(tokens)));
            }
        }
        return plans.stream()
                .filter(plan -> capacity.objection(plan).isEmpty())
                .findFirst()
                .orElseGet(() -> Collections.min(plans, Comparator.comparingLong(Footprint::device)));
    }

    private Footprint footprint(Placement placement) {
        return new Footprint(
                architecture,
                placement,
                settings.projection(),
                adapterRank + (trains ? settings.tuning().rank() : 0),
                trains,
                rows,
                targets);
    }
}

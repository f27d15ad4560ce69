package dev.sluice.scorer;

import ai.djl.Device;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Footprint;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.torch.Workers;
import dev.sluice.state.InputException;
import dev.sluice.state.Progress;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Fits a model and its work to this machine, or says why they do not fit. */
final class Planner {
    private final ModelSettings settings;
    private final Architecture architecture;
    private final int maxTokens;
    private final int adapterRank;
    private long rows;

    @SuppressWarnings("unused")
    private int targets = 1;

    private @Nullable Path cache;

    Planner(ModelSettings settings, Architecture architecture, int maxTokens, int adapterRank) {
        this.settings = settings;
        this.architecture = architecture;
        this.maxTokens = maxTokens;
        this.adapterRank = adapterRank;
    }

    void expect(long shifts, int targetCount, Path folder) {
        rows = shifts;
        targets = targetCount;
        cache = folder;
    }

    /**
     * @param downloads where the weights would be downloaded to; empty if they are on disk
     * @param storedBytes of one weight in the checkpoint
     */
    Placement place(Optional<Path> downloads, int storedBytes, Progress progress) {
        List<Device> devices = settings.devices().resolve();
        Capacity capacity = Capacity.of(devices, settings.memory());
        int workers = devices.get(0).isGpu()
                ? 1
                : Math.min(Workers.MOST, Runtime.getRuntime().availableProcessors());
        while (workers > 1 && capacity.objection(footprint(devices, workers)).isPresent()) {
            workers--;
        }
        Footprint need = footprint(devices, workers);
        long download = downloads.isEmpty() ? 0 : need.checkpoint(storedBytes);
        progress.remark(Capacity.describe(need, download, cache == null ? 0 : need.cache()));
        settings.devices().advice().ifPresent(progress::remark);
        capacity.objection(need).ifPresent(objection -> {
            throw new InputException(settings.model() + " does not fit: " + objection);
        });
        if (download > 0) {
            Capacity.checkDisk(downloads.orElseThrow(), download, "point HF_HOME at another disk");
        }
        if (cache != null) {
            Capacity.checkDisk(cache, need.cache(), "put --cache on another disk");
        }
        return need.placement();
    }

    private Footprint footprint(List<Device> devices, int workers) {
        return new Footprint(
                architecture,
                new Placement(devices, settings.devices().resolve(settings.precision()), workers, maxTokens),
                settings.projection(),
                settings.trains() ? settings.tuning().rank() : adapterRank,
                settings.trains(),
                rows);
    }
}

package dev.sluice.service.gateway;

import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.GivenStore;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Finds the blobs that nothing needs any more: those of removed targets, earlier versions and earlier references. */
final class OrphanedBlobs {
    private OrphanedBlobs() {}

    /** {@code stored} must have been read before the view. */
    static Set<String> among(Set<String> stored, ControlView.Snapshot view) {
        int number = view.reference().getNumber();
        if (!stored.contains(BlobStore.referenceName(number))) {
            return new HashSet<>();
        }
        Set<String> orphans = new HashSet<>(stored);
        // The next reference can show a moment before the record that was committed with it.
        orphans.removeAll(List.of(BlobStore.referenceName(number), BlobStore.referenceName(number + 1)));
        if (!view.note(ControlView.RESCORE).getText().isEmpty()) {
            orphans.removeIf(name -> name.startsWith(BlobStore.SAMPLE));
        }
        Set<String> behind = new HashSet<>();
        view.targetStates().forEach((name, state) -> behind.add(Target.key(name, state.getGeneration())));
        for (Target target : view.targets().values()) {
            orphans.remove(BlobStore.summaryName(target));
            orphans.remove(GivenStore.shiftName(target));
            GivenStore.names(target).forEach(orphans::remove);
            if (view.hasReachedSelector(target) && stored.contains(BlobStore.summaryName(target))) {
                behind.remove(target.key());
            } else {
                behind.add(target.key());
            }
        }
        // A selector that has yet to read a removal or a new version may need any earlier summary, and so does the next
        // one's job.
        behind.forEach(key -> orphans.removeIf(name -> BlobStore.isSummaryOf(key, name)));
        return orphans;
    }
}

package dev.sluice.selector.stream;

import dev.sluice.selector.Accumulator;
import dev.sluice.selector.Tally;
import dev.sluice.selector.TopShare;
import dev.sluice.state.InputException;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.TargetVersion;
import dev.sluice.state.influence.SelectionState;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.function.BiConsumer;
import org.apache.kafka.streams.state.KeyValueStore;

/** One target's two records in the logged store: its state, which is written at every change, and its selection. */
record TargetStore(KeyValueStore<String, byte[]> store, String name, long generation, TargetVersion version) {
    static final String STATE = "standing/";
    static final String SELECTION = "w/";

    /** Visits the state of each target in a store, with the target's name. */
    static void scan(KeyValueStore<String, byte[]> store, BiConsumer<String, Proto.TargetState> visitor) {
        SelectorTopology.scan(store, STATE, (name, saved) -> {
            Envelope state = Wire.open(saved);
            if (state.getVersion() < Wire.VERSION) {
                throw new InputException(
                        "an earlier release stored target " + name
                                + ". Start 'sluice serve' on these topics, which migrates them, and then start this selector again.");
            }
            visitor.accept(name, state.getTargetState());
        });
    }

    String targetKey() {
        return Target.key(name, generation);
    }

    String versionKey() {
        return version.key(targetKey());
    }

    SeenIds seen(TaskResources task) {
        return new SeenIds(task, targetKey(), version);
    }

    /** Returns the record that was written. */
    byte[] saveState(Proto.TargetState.Builder state) {
        byte[] bytes = Wire.bytes(Wire.envelope()
                .setTargetState(state.setGeneration(generation)
                        .setRevision(version.revision())
                        .setReferenceNumber(version.reference())));
        store.put(STATE + name, bytes);
        return bytes;
    }

    Accumulator loadSelection(TargetSettings settings) {
        byte[] stored = store.get(SELECTION + targetKey());
        Proto.Selection saved = stored == null
                ? Proto.Selection.getDefaultInstance()
                : Wire.open(stored).getSelection();
        return new Accumulator(settings, Wire.decode(saved.getStart()), Wire.decode(saved.getCurrent()));
    }

    void saveSelection(Accumulator accumulator) {
        store.put(SELECTION + targetKey(), encode(accumulator.start(), accumulator.state()));
    }

    static byte[] encode(SelectionState start, SelectionState current) {
        return Wire.bytes(Wire.envelope()
                .setSelection(Proto.Selection.newBuilder()
                        .setStart(Wire.encode(start))
                        .setCurrent(Wire.encode(current))));
    }

    void delete() {
        store.delete(SELECTION + targetKey());
        store.delete(STATE + name);
    }

    static Tally decode(Proto.TargetState saved) {
        return new Tally(
                saved.getSeen(),
                saved.getAdmitted(),
                saved.getRound(),
                saved.getSeenInRound(),
                saved.getUnearned(),
                saved.getDrifted(),
                new TopShare(saved.getCompared(), saved.getTop()),
                saved.getAdmittedInRound(),
                saved.getEstimate());
    }

    static Proto.TargetState.Builder encode(Tally tally) {
        return Proto.TargetState.newBuilder()
                .setSeen(tally.seen())
                .setAdmitted(tally.admitted())
                .setRound(tally.round())
                .setSeenInRound(tally.seenInRound())
                .setUnearned(tally.unearned())
                .setDrifted(tally.drifted())
                .setCompared(tally.topShare().compared())
                .setTop(tally.topShare().top())
                .setAdmittedInRound(tally.admittedInRound())
                .setEstimate(tally.estimate());
    }
}

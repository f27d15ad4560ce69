package dev.sluice.state;

import dev.sluice.state.proto.Proto;

/**
 * What a target's scores rest on. Both numbers start at 0 and only grow, and a target that gets a new version keeps its admissions.
 *
 * @param revision how often its examples have been replaced
 * @param reference how often the service has moved to a new reference
 */
public record TargetVersion(int revision, int reference) {
    public static final TargetVersion FIRST = new TargetVersion(0, 0);

    /** The version that a record was made for. */
    public static TargetVersion of(Proto.EnvelopeOrBuilder record) {
        return new TargetVersion(record.getRevision(), record.getReferenceNumber());
    }

    /** The version that the selector has reached. */
    public static TargetVersion of(Proto.TargetStateOrBuilder state) {
        return new TargetVersion(state.getRevision(), state.getReferenceNumber());
    }

    public Proto.Envelope.Builder stamp(Proto.Envelope.Builder record) {
        return record.setRevision(revision).setReferenceNumber(reference);
    }

    /** The later of each number. An update and a rescore may each be announced by a writer that has not seen the other. */
    public TargetVersion latest(TargetVersion other) {
        return new TargetVersion(Math.max(revision, other.revision), Math.max(reference, other.reference));
    }

    /** Names what this version of a target has for itself: its summary, its position in the shifts and its reserve. */
    public String key(String targetKey) {
        return equals(FIRST) ? targetKey : targetKey + "." + revision + "." + reference;
    }
}

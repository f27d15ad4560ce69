package dev.sluice.service.gateway;

import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.proto.Proto;
import java.util.Locale;
import java.util.Optional;

/** How a target may not be doing what its user meant. */
final class TargetWarnings {
    private TargetWarnings() {}

    /** {@code candidates} counts those that the service has, scored or not, and {@code deferred} those that screening kept from the model. */
    static Optional<String> of(TargetSettings settings, Proto.TargetState state, long candidates, long deferred) {
        if (isFlushCancelled(state)) {
            return Optional.of(
                    "the last flush admitted nothing, since too few rows had come to make a reference. Send"
                            + " at least 64 that the model can read and flush again, or start the service with --calibrate-on FILE.");
        }
        if (state.getAdmittedCopies() > 0) {
            return Optional.of(String.format(
                    Locale.ROOT,
                    "its present examples have copies among the rows that it admitted before (%,d), so a model that is trained"
                            + " on the selection must not be judged on those examples.",
                    state.getAdmittedCopies()));
        }
        ShareCap cap = settings.maxShare();
        if (cap != null && !state.getFieldSeen() && state.getReserve() > 0) {
            return Optional.of(String.format(
                    Locale.ROOT,
                    "no row so far has a value for the field '%s', so under the max share they can take only %,d slots in all."
                            + " Send rows that have it, or add the target anew with the field's right name.",
                    cap.field().name(),
                    cap.limit(settings.budget())));
        }
        if (cap != null && state.getCappedOut()) {
            return Optional.of(String.format(
                    Locale.ROOT,
                    "%,d slots cannot be filled, since the max share %s lets each value take %,d, and every waiting row has a"
                            + " value that has taken them. Send rows with other values, or add the target anew with a higher share%s.",
                    settings.budget() - state.getAdmittedInRound(),
                    cap,
                    cap.limit(settings.budget()),
                    deferred > 0 ? ", or with a higher rate, so that --screen has more rows scored" : ""));
        }
        if (state.getComplete()
                && !settings.repeat()
                && state.getAdmittedInRound() < settings.budget()
                && deferred > 0) {
            return Optional.of(String.format(
                    Locale.ROOT,
                    "the flush ran out of scored rows, since --screen kept %,d rows from the model. Add the target anew"
                            + " with --expect %d, and it has as many scored as it needs.",
                    deferred,
                    candidates));
        }
        long filledBy = Math.round(settings.budget() / settings.rate());
        if (!settings.hasRate() || settings.hold() || settings.repeat() || candidates / 2 <= filledBy) {
            return Optional.empty();
        }
        return Optional.of(String.format(
                Locale.ROOT,
                "at its rate the first %,d candidates fill the budget, and there are %,d, so most have no chance. Remove"
                        + " the target, and add it again with no rate, or with --expect ROWS.",
                filledBy,
                candidates));
    }

    static boolean isFlushCancelled(Proto.TargetState state) {
        return state.getCancelled() > 0 && state.getCancelled() == state.getFlushed();
    }
}

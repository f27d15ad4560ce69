package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.service.api.TargetStatus;
import dev.sluice.state.Admission;
import dev.sluice.state.InputException;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "follow",
        description =
                "Prints a target's admissions as JSON Lines as they happen. It outlasts a restart of the service, and fails if the target is removed.",
        footer = {"", "Example: sluice follow math --after 120"})
public final class FollowCommand extends ClientCommand {
    @Parameters(paramLabel = "NAME")
    private String name;

    @Option(names = "--after", paramLabel = "RANK", description = "Start after this rank. Default: ${DEFAULT-VALUE}.")
    private long after;

    @Option(
            names = "--generation",
            paramLabel = "N",
            description =
                    "The generation of the admission at --after. It is an error if the name has passed to another target since. It is needed only for a name that has been used before.")
    private @Nullable Long generation;

    @Option(
            names = "--exit",
            description =
                    "Stop when the budget is full, or a flush has admitted all that it can. If the target repeats, that is at the next multiple of its budget.")
    private boolean exit;

    /** The value of {@code after} before anything was printed. */
    private long start;

    /** The id at the rank {@code after}, once it has been printed. */
    private @Nullable String lastId;

    @Override
    protected void run(Client client, Console console) throws InterruptedException {
        start = after;
        long followed = client.generation(name, Objects.requireNonNullElse(generation, Client.ANY_GENERATION), after);
        TargetStatus target = client.targetStatus(name);
        if (target.warning() != null) {
            console.remark("Warning: " + target.warning());
        }
        boolean warned = false;
        boolean goesOn = goesOn(client, followed);
        while (goesOn) {
            try {
                BooleanSupplier check = () -> goesOn(client, followed);
                // The budget may have been raised, so reaching it is only a reason to ask.
                goesOn = !client.follow(
                        name,
                        followed,
                        lastId == null ? after : after - 1,
                        line -> print(line, console) && (!exit || after < lastRank(target) || check.getAsBoolean()),
                        check);
            } catch (UncheckedIOException | IllegalStateException e) {
                if (!warned) {
                    console.remark("Lost the service after rank " + after + "; waiting for it to come back.");
                }
                warned = true;
            }
            Thread.sleep(goesOn ? 1000 : 0);
        }
    }

    private boolean goesOn(Client client, long followed) {
        if (goesOn(client.targetStatus(name))) {
            return true;
        }
        client.generation(name, followed, 0); // The status may have been that of a later target.
        return false;
    }

    private boolean goesOn(TargetStatus target) {
        // A target whose update has failed keeps its admissions, and another update may mend it.
        if (target.state().equals("failed") && (target.admitted() == 0 || (exit && after >= target.admitted()))) {
            throw new InputException(
                    target.whyNoSelection().orElse("target " + name + " has failed: " + target.note()));
        }
        return !exit || !(after >= lastRank(target) || (target.complete() && after >= target.admitted()));
    }

    private long lastRank(TargetStatus target) {
        return target.repeat() ? (start / target.budget() + 1) * target.budget() : target.budget() + target.withdrawn();
    }

    /** Returns whether anyone is still reading. */
    private boolean print(String line, Console console) {
        Admission admission = Admission.fromJson(line);
        String id = admission.example().id();
        // The last admission is asked for again, since a service can come back with a backup's data, or with new data.
        if (admission.rank() > after) {
            console.result(line);
        } else if (!id.equals(lastId)) {
            throw new InputException(
                    "rank %d of target %s was '%s', and is now '%s', so the service has other data. Follow it from the start."
                            .formatted(after, name, lastId, id));
        }
        after = admission.rank();
        lastId = id;
        return !console.out().checkError();
    }
}

package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.service.api.TargetStatus;
import dev.sluice.state.Admission;
import dev.sluice.state.InputException;
import java.io.UncheckedIOException;
import java.util.function.BooleanSupplier;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "follow",
        description =
                "Prints a target's admissions as JSON Lines as they happen. It outlasts a restart of the service.",
        footer = {"", "Example: sluice follow math --after 120"})
public final class FollowCommand extends ClientCommand {
    @Parameters(paramLabel = "NAME")
    private String name;

    @Option(names = "--after", paramLabel = "RANK", description = "Start after this rank. Default: ${DEFAULT-VALUE}.")
    private long after;

    @Option(names = "--exit", description = "Stop when the budget is full, or a flush has admitted all that it can.")
    private boolean exit;

    @Override
    protected void run(Client client, Console console) throws InterruptedException {
        TargetStatus target = client.targetStatus(name);
        if (target.warning() != null) {
            console.remark("Warning: " + target.warning());
        }
        boolean warned = false;
        boolean goesOn = goesOn(target);
        while (goesOn) {
            try {
                BooleanSupplier check = () -> goesOn(client.targetStatus(name));
                // The budget may have been raised, so reaching it is only a reason to ask.
                goesOn = !client.follow(
                        name,
                        after,
                        line -> print(line, console) && (!exit || after < target.budget() || check.getAsBoolean()),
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

    private boolean goesOn(TargetStatus target) {
        if (target.state().equals("failed")) {
            throw new InputException(target.whyNoSelection().orElseThrow());
        }
        long last = target.budget() + (target.repeat() ? 0 : target.withdrawn());
        return !exit || !(after >= last || (target.complete() && after >= target.admitted()));
    }

    /** Returns whether anyone is still reading. */
    private boolean print(String admission, Console console) {
        after = Admission.fromJson(admission).rank();
        console.result(admission);
        return !console.out().checkError();
    }
}

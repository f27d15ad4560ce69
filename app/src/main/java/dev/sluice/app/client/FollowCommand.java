package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.state.Admission;
import java.io.UncheckedIOException;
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

    @Option(names = "--exit", description = "Stop when the budget is full.")
    private boolean exit;

    @Override
    protected void run(Client client, Console console) throws InterruptedException {
        long budget = client.target(name).path("budget").asLong();
        long last = exit ? budget : Long.MAX_VALUE;
        boolean warned = false;
        while (after < last) {
            try {
                if (client.follow(name, after, line -> print(line, console) && after < last)) {
                    return;
                }
            } catch (UncheckedIOException | IllegalStateException e) {
                if (!warned) {
                    console.remark("Lost the service after rank " + after + "; waiting for it to come back.");
                }
                warned = true;
            }
            Thread.sleep(1000);
        }
    }

    /** Returns whether anyone is still reading. */
    private boolean print(String admission, Console console) {
        after = Admission.fromJson(admission).rank();
        console.result(admission);
        return !console.out().checkError();
    }
}

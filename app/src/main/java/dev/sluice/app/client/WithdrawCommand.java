package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.RowField;
import dev.sluice.state.runtime.Terminal;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "withdraw",
        description = "Takes rows back for good. They leave every selection, and their slots are free again.",
        footer = {"", "Example: sluice withdraw --where source=forum --dry-run"})
public final class WithdrawCommand extends ClientCommand {
    private static final Duration PATIENCE = Duration.ofSeconds(30);

    @Parameters(paramLabel = "ID", arity = "0..*", description = "The rows' ids, as 'sluice inspect' shows them.")
    private List<String> ids = new ArrayList<>();

    @Option(
            names = "--where",
            paramLabel = "FIELD=VALUE",
            description =
                    "The rows whose field has this value; a.b is a field inside another. If repeated, all must hold.")
    private List<String> where = new ArrayList<>();

    @Option(names = "--dry-run", description = "Print the ids that --where finds, and withdraw nothing.")
    private boolean dryRun;

    @Option(names = "--json", description = "Print the counts as JSON.")
    private boolean json;

    @Override
    protected void run(Client client, Console console) throws InterruptedException {
        if (ids.isEmpty() == where.isEmpty()) {
            throw new InputException("give either the rows' ids or --where FIELD=VALUE.");
        }
        List<String> chosen = where.isEmpty() ? ids.stream().distinct().toList() : matching(client, console);
        if (dryRun) {
            chosen.forEach(id -> console.result(Terminal.printable(id)));
            return;
        }
        int fresh = client.withdraw(chosen);
        int already = chosen.size() - fresh;
        console.result(
                json
                        ? Json.object().put("withdrawn", fresh).put("already", already)
                        : "Withdrew " + fresh + (fresh == 1 ? " row" : " rows")
                                + (already > 0 ? "; " + already + " had been already." : "."));
    }

    private List<String> matching(Client client, Console console) throws InterruptedException {
        List<Predicate<Example>> tests =
                where.stream().map(WithdrawCommand::condition).toList();
        awaitIngest(client, console);
        List<String> found = new ArrayList<>();
        client.eachCandidate(example -> {
            if (tests.stream().allMatch(test -> test.test(example))) {
                found.add(example.id());
            }
        });
        if (found.isEmpty()) {
            throw new InputException("no row that is not yet withdrawn has " + String.join(" and ", where)
                    + ". Fields are named as in the file that was sent.");
        }
        return found;
    }

    static Predicate<Example> condition(String given) {
        int equals = given.indexOf('=');
        if (equals < 1) {
            throw new InputException("--where is '" + given + "'. Give FIELD=VALUE, as in source=forum.");
        }
        RowField field = new RowField(given.substring(0, equals));
        String value = given.substring(equals + 1).strip();
        // A misspelt field has no value in any row, and must not match them all.
        return row -> field.valueIn(row).equals(value) && (!value.isEmpty() || field.isIn(row));
    }

    /** Rows that were only just sent are not among the candidates yet. */
    private static void awaitIngest(Client client, Console console) throws InterruptedException {
        Instant deadline = Instant.now().plus(PATIENCE);
        while (client.status().at("/counts/unparsed").asLong() > 0) {
            if (Instant.now().isAfter(deadline)) {
                console.remark("Some rows are still being read, and --where does not see them. Run this again later.");
                return;
            }
            Thread.sleep(250);
        }
    }
}

package dev.sluice.app.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.cli.Console;
import dev.sluice.app.options.GivenOptions;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Part;
import dev.sluice.state.ShareCap;
import dev.sluice.state.runtime.Terminal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "target",
        description = "Adds, updates, lists, flushes and removes the service's targets.",
        footer = {"", "Example: sluice target add math math.jsonl --budget 500"},
        subcommands = {
            TargetCommand.Add.class,
            UpdateCommand.class,
            TargetCommand.ListAll.class,
            TargetCommand.Flush.class,
            YieldsCommand.class,
            ScoresCommand.class,
            TargetCommand.Remove.class
        })
public final class TargetCommand {
    private TargetCommand() {}

    static String describeAll(JsonNode targets) {
        return targets.isEmpty()
                ? "No targets. Add one with: sluice target add NAME FILE --budget 500"
                : targets.valueStream().map(TargetCommand::describe).collect(Collectors.joining("\n"));
    }

    static String describe(JsonNode target) {
        String line = String.format(
                Locale.ROOT,
                "%s%s: %s%s, %s admitted%s (budget %s%s), %s seen, estimate %+.4g",
                target.path("name").asText(),
                target.path("revision").asInt() > 0 ? " (revision " + target.path("revision") + ")" : "",
                target.path("state").asText(),
                target.path("flushing").asBoolean() ? " and flushing" : "",
                target.path("admitted"),
                target.path("withdrawn").asLong() > 0 ? " and " + target.path("withdrawn") + " of them withdrawn" : "",
                target.path("budget"),
                target.path("repeat").asBoolean() ? ", round " + target.path("round") : "",
                target.path("seen"),
                target.path("estimate").asDouble());
        if (target.path("given").asLong() > 0) {
            line += "\n  It adds to its given rows (%s), and has kept out %s for copying one."
                    .formatted(target.path("given"), target.path("given_copies"));
        }
        if (target.path("replaying").asBoolean()) {
            line += "\n  It is looking again at the earlier rows, and admits when it has seen them all.";
        }
        if (target.path("rescoring").asBoolean()) {
            line += "\n  It admits as new rows come, but a flush waits until the rescore is done.";
        }
        if (target.hasNonNull("note")) {
            line += "\n  " + Terminal.printable(target.path("note").asText());
        }
        if (target.hasNonNull("warning")) {
            line += "\n  Warning: " + Terminal.printable(target.path("warning").asText());
        }
        if (target.path("drifted").asBoolean()) {
            line +=
                    "\n  Warning: the latest arrivals are unlike the rows that the reference was made from, so most slots wait for better ones or for a flush."
                            + " If the stream is only sorted, shuffle it. If it has changed for good, restart 'sluice serve' with --rescore=LABEL, under a label that is new.";
        }
        return line;
    }

    @Command(
            name = "add",
            description = "Adds a target, or raises its budget. It sees every candidate, earlier ones too.",
            footer = {"", "Example: sluice target add math math.jsonl --budget 500"})
    static final class Add extends ClientCommand {
        @Parameters(index = "0", paramLabel = "NAME")
        private String name;

        @Parameters(
                index = "1..*",
                arity = "0..*",
                paramLabel = "[PART=]FILE",
                description =
                        "Examples of the wanted task. Name each if they are of several tasks. Not needed to raise a budget.")
        private List<String> files = new ArrayList<>();

        @Mixin
        private PartOptions partOptions;

        @Option(names = "--budget", required = true, paramLabel = "K", description = "How many to admit.")
        private int budget;

        @Option(
                names = "--rate",
                paramLabel = "R",
                description =
                        "Slots earned per candidate: the budget over the stream's length. Default: none, so that most of the budget waits for a flush; 0.05 with --hold or --repeat.")
        private @Nullable Double rate;

        @Option(
                names = "--expect",
                paramLabel = "ROWS",
                description = "The stream's length. It sets --rate, so that the budget lasts until the end.")
        private @Nullable Long expect;

        @Option(
                names = "--diversity",
                paramLabel = "D",
                description = "How much redundancy counts; 0 is top-K influence. Default: fitted to the target.")
        private @Nullable Double diversity;

        @Option(
                names = "--max-share",
                paramLabel = "FIELD=SHARE",
                description = "The most of the budget that one value of a field may take, as in source=25%%.")
        private @Nullable String maxShare;

        @Option(names = "--hold", description = "Admit only on a flush, so that the order of arrival hardly matters.")
        private @Nullable Boolean hold;

        @Option(names = "--repeat", description = "Start a new round whenever the budget is full.")
        private @Nullable Boolean repeat;

        @Mixin
        private GivenOptions given;

        @Mixin
        private ReadOptions reading;

        @Option(names = "--json", description = "Print the service's own answer.")
        private boolean json;

        @Override
        protected void run(Client client, Console console) {
            ObjectNode settings = Json.object()
                    .put("budget", budget)
                    .put("rate", rate)
                    .put("diversity", diversity)
                    .put("hold", hold)
                    .put("repeat", repeat);
            if (expect != null) {
                settings.put("expect", expect);
            }
            if (maxShare != null) {
                settings.put("max_share", ShareCap.parse(maxShare).toString());
            }
            if (given.includesTarget()) {
                settings.put("given_target", true);
            }
            ReadSettings how = reading.settings();
            List<Part> parts = partOptions.read(files, how, console);
            List<List<Example>> givenFiles = given.read(how, console);
            if (!parts.isEmpty() || !givenFiles.isEmpty()) {
                how.columns().requireFound();
            }
            new GivenSender(client, console)
                    .send(name, givenFiles)
                    .forEach(
                            batch -> settings.withArrayProperty("given_batches").add(batch));
            JsonNode target = client.putParts(name, parts, settings);
            console.result(json ? target : describe(target));
        }
    }

    @Command(
            name = "list",
            description = "Lists the targets.",
            footer = {"", "Example: sluice target list --json"})
    static final class ListAll extends ClientCommand {
        @Option(names = "--json", description = "Print the service's own answer.")
        private boolean json;

        @Override
        protected void run(Client client, Console console) {
            console.result(json ? client.targets() : describeAll(client.targets()));
        }
    }

    @Command(
            name = "flush",
            description = "Says that the input is complete: waits for all that was sent, then fills the budget.",
            footer = {"", "Example: sluice target flush math"})
    static final class Flush extends ClientCommand {
        @Parameters(paramLabel = "NAME")
        private String name;

        @Option(names = "--earned", description = "Fill only the slots earned so far.")
        private boolean earned;

        @Option(names = "--no-wait", description = "Return at once.")
        private boolean noWait;

        @Option(names = "--json", description = "Print the service's own answer.")
        private boolean json;

        @Override
        protected void run(Client client, Console console) throws InterruptedException {
            JsonNode target = client.flush(name, earned);
            StatusWatch watch = new StatusWatch(console);
            while (!noWait && target.path("flushing").asBoolean()) {
                if (target.path("state").asText().equals("failed")) {
                    throw new InputException(target.path("note").asText());
                }
                watch.warnOf(target);
                watch.show(client.status());
                Thread.sleep(500);
                target = client.target(name);
            }
            if (!noWait && target.path("flush_cancelled").asBoolean()) {
                throw new InputException(target.path("warning").asText());
            }
            console.result(json ? target : describe(target));
            if (!json && !noWait && target.path("admitted").asLong() > 0) {
                console.remark(
                        "To measure whether these rows train better than random ones, with the model that you will train:");
                console.remark("  sluice forecast " + name + urlOption() + " --model MODEL");
            }
        }
    }

    @Command(
            name = "remove",
            description = "Removes a target. Export it first: the name starts clean when it is used again.",
            footer = {"", "Example: sluice target remove math"})
    static final class Remove extends ClientCommand {
        @Parameters(paramLabel = "NAME")
        private String name;

        @Override
        protected void run(Client client, Console console) {
            client.remove(name);
            console.result("Removed " + name + ".");
        }
    }
}

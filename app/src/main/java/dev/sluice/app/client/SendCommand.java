package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.Rows;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Consumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "send",
        description = "Sends candidates to the service, shuffled.",
        footer = {"", "Example: sluice send pool.jsonl"})
public final class SendCommand extends ClientCommand {
    @Parameters(arity = "1..*", paramLabel = "FILE")
    private List<Path> files;

    @Option(
            names = "--no-shuffle",
            description = "Keep the files' order. A sorted stream makes a worse selection, unless its targets hold.")
    private boolean keepOrder;

    @Option(names = "--seed", paramLabel = "N", description = "Seeds the shuffle. Default: 0.")
    private long seed;

    @Option(names = "--json", description = "Print the counts as JSON.")
    private boolean json;

    private long rejected;

    @Override
    protected void run(Client client, Console console) {
        Consumer<Rejection> reject = rejection -> {
            rejected++;
            console.remark(rejection);
        };
        List<Example> examples = Rows.all(files, reject);
        if (!keepOrder) {
            Collections.shuffle(examples, new Random(seed));
        }
        long accepted = client.send(examples, reject, console.start("Sending", examples.size()));
        console.result(
                json
                        ? Json.object()
                                .put("read", accepted + rejected)
                                .put("accepted", accepted)
                                .put("rejected", rejected)
                        : String.format(
                                Locale.ROOT,
                                "Sent %,d rows and rejected %,d. 'sluice status' shows how scoring goes.",
                                accepted,
                                rejected));
    }
}

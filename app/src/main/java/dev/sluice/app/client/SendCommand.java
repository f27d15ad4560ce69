package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.ReadOptions;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.cli.Rows;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "send",
        description = "Sends candidates to the service, shuffled.",
        footer = {"", "Example: sluice send pool.jsonl"})
public final class SendCommand extends ClientCommand {
    private static final int BATCH_ROWS = 500;
    private static final int BATCH_CHARS = 2 << 20;

    @Parameters(arity = "1..*", paramLabel = "FILE", description = "A file, a folder, a glob, or - for standard input.")
    private List<Path> files;

    @Option(
            names = "--no-shuffle",
            description = "Keep the files' order. A sorted stream makes a worse selection, unless its targets hold.")
    private boolean keepOrder;

    @Option(names = "--seed", paramLabel = "N", description = "Seeds the shuffle. Default: 0.")
    private long seed;

    @Mixin
    private ReadOptions reading;

    @Option(names = "--json", description = "Print the counts as JSON.")
    private boolean json;

    private final RejectionSummary rejections = new RejectionSummary();
    private long usable;
    private long accepted;

    @Override
    protected void run(Client client, Console console) throws IOException {
        Consumer<Rejection> reject = rejections.andThen(console::remark);
        if (keepOrder) {
            Batch batch = new Batch(client, reject, rows -> {});
            read(batch::add, reject);
            batch.send();
        } else {
            try (Shuffle shuffle = new Shuffle()) {
                read(shuffle::add, reject);
                Batch batch = new Batch(client, reject, console.start("Sending", shuffle.size()));
                shuffle.drain(seed, batch::add);
                batch.send();
            }
        }
        rejections.showCounts(console);
        long rejected = rejections.total();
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

    private void read(Consumer<Example> into, Consumer<Rejection> reject) {
        ReadSettings settings = reading.settings();
        ExampleReader.read(files, settings, row -> {
            if (row instanceof Example example) {
                // Rows cannot be taken back, so with --no-shuffle the first has to show that --columns is right.
                if (usable++ == 0 && keepOrder) {
                    settings.columns().requireFound();
                }
                into.accept(example);
            } else {
                reject.accept((Rejection) row);
            }
        });
        if (usable == 0) {
            throw Rows.unusable(files, rejections.first());
        }
        settings.columns().requireFound();
    }

    /** The rows that wait for the next request. */
    private final class Batch {
        private final Client client;
        private final Consumer<Rejection> reject;
        private final LongConsumer done;
        private final List<Example> rows = new ArrayList<>();
        private long chars;

        Batch(Client client, Consumer<Rejection> reject, LongConsumer done) {
            this.client = client;
            this.reject = reject;
            this.done = done;
        }

        void add(Example example) {
            rows.add(example);
            chars += example.row().length();
            if (rows.size() == BATCH_ROWS || chars >= BATCH_CHARS) {
                send();
            }
        }

        void send() {
            accepted += client.send(rows, reject, done);
            rows.clear();
            chars = 0;
        }
    }
}

package dev.sluice.app.client;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.RejectionSummary;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.ingest.ExampleReader;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.ingest.SpooledExamples;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.storage.Spool;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "send",
        description = "Sends candidates to the service, shuffled.",
        footer = {"", "Example: sluice send pool.jsonl"})
public final class SendCommand extends ClientCommand {

    @Parameters(
            arity = "1..*",
            paramLabel = "FILE",
            description = "A file, a folder, a glob, hf://datasets/OWNER/NAME, or - for standard input.")
    private List<Path> files;

    @Option(
            names = "--no-shuffle",
            description = "Keep the files' order. A sorted stream makes a worse selection, unless its targets hold.")
    private boolean keepOrder;

    @Option(names = "--seed", paramLabel = "N", description = "Seeds the shuffle. Default: ${DEFAULT-VALUE}.")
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
            CandidateBatcher batch = new CandidateBatcher(client, reject, rows -> {});
            read(batch::add, reject, console);
            accepted = batch.flush();
        } else {
            try (Spool<Example> rows = SpooledExamples.empty()) {
                read(rows::add, reject, console);
                List<Integer> order =
                        Ints.asList(IntStream.range(0, rows.size()).toArray());
                Collections.shuffle(order, new Random(seed));
                accepted =
                        client.send(Lists.transform(order, rows::get), reject, console.start("Sending", rows.size()));
            }
        }
        rejections.showCounts(console);
        long rejected = rejections.total();
        ObjectNode counts = Json.object()
                .put("read", accepted + rejected)
                .put("accepted", accepted)
                .put("rejected", rejected);
        String sentence = String.format(Locale.ROOT, "Sent %,d rows and rejected %,d.", accepted, rejected);
        console.result(json ? counts : sentence + " 'sluice status' shows how scoring goes.");
    }

    private void read(Consumer<Example> into, Consumer<Rejection> reject, Console console) {
        ReadSettings settings = reading.settings().withDescriptions(console::remark);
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
            throw ExampleFiles.unusable(files, rejections.first());
        }
        settings.columns().requireFound();
    }
}

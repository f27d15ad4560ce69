package dev.sluice.bench.scoring;

import ai.djl.Device;
import ai.djl.ndarray.NDArray;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.math.Quantiles;
import com.google.common.primitives.Ints;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.bench.support.Peer;
import dev.sluice.bench.support.ResidentMemory;
import dev.sluice.bench.support.ScratchFolder;
import dev.sluice.ingest.ExampleFiles;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Precision;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.scorer.torch.Workers;
import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "gradients",
        description = "Times projected gradients beside bergson on the same tokens, and beside bare matrix products.",
        footer = {"", "Example: sluice bench gradients pool.jsonl --model distilbert/distilgpt2 --python python3"})
public final class GradientRateCommand extends SluiceCommand {
    /** This many rows warm each program up. */
    private static final int FEW = 4;

    private static final int SIDE = 2048;
    private static final int PRODUCTS = 8;

    @Parameters(paramLabel = "FILE")
    private Path file;

    @Option(
            names = "--rows",
            paramLabel = "N",
            description = "How many of its first rows to time. Default: ${DEFAULT-VALUE}.")
    private int count = 500;

    @Option(names = "--python", paramLabel = "PROGRAM", description = "A Python with bergson, to run the peer.")
    private @Nullable String python;

    @Option(
            names = "--peer-batch-tokens",
            paramLabel = "N",
            description = "The peer's batch, unless a row is longer. Default: ${DEFAULT-VALUE}.")
    private int peerBatchTokens = 512;

    @Option(
            names = "--peer-attention",
            paramLabel = "NAME",
            description = "The peer's attention in transformers: sdpa or eager. Default: ${DEFAULT-VALUE}.")
    private String peerAttention = "eager";

    @Option(
            names = "--peer-threads",
            paramLabel = "N",
            description =
                    "The threads of each of the peer's processes, which together use every core. Default: ${DEFAULT-VALUE}.")
    private int peerThreads = 1;

    @Mixin
    private ModelOptions options;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        ModelSettings settings = options.settings(0);
        try (ModelSource source = new ModelSource(settings, console)) {
            List<Tokens> rows = source.encoder()
                    .encodeLazily(ExampleFiles.distinct(List.of(file), rejection -> {}), rejection -> {})
                    .limit(Math.max(0, count) + (long) FEW)
                    .toList();
            if (rows.size() <= FEW) {
                throw new InputException("this needs more than " + FEW + " usable rows, and --rows of at least 1.");
            }
            List<Tokens> timed = rows.subList(FEW, rows.size());
            long tokens = timed.stream().mapToLong(Tokens::length).sum();
            source.model().gradients(rows.subList(0, FEW), true, 0, done -> {});
            LongConsumer done = console.start("Taking gradients", timed.size());

            long start = System.nanoTime();
            source.model()
                    .gradients(
                            source.encoder().encode(Lists.transform(timed, Tokens::example), rejection -> {}),
                            true,
                            0,
                            done);
            double seconds = (System.nanoTime() - start) / 1e9;

            double bare = bareRate(source.precision());
            ObjectNode result = Json.object()
                    .put("precision", source.precision().toString())
                    .put("rows", timed.size())
                    .put("tokens", tokens)
                    .put("tokens_per_second", tokens / seconds)
                    .put("bare_gflops", bare / 1e9)
                    .put("share_of_bare", operations(source.architecture(), timed) / seconds / bare)
                    .put("peak_megabytes", ResidentMemory.peakMegabytes());
            if (python != null) {
                console.remark("Running bergson.");
                double peer = peerRate(python, source, rows);
                result.put("bergson_tokens_per_second", peer).put("speed_up", tokens / seconds / peer);
            }
            console.result(result);
        }
    }

    /** Those of the dense products that are really done, forward and backward. */
    private static double operations(Architecture architecture, List<Tokens> rows) {
        return rows.stream()
                .mapToDouble(row -> architecture.operations(row.length() - 1, row.replyLength()))
                .sum();
    }

    /** The operations a second of large square products, on every core. */
    private static double bareRate(Precision precision) {
        try (Workers workers = new Workers(Runtime.getRuntime().availableProcessors())) {
            return workers.map(Collections.nCopies(workers.count(), precision), GradientRateCommand::coreRate).stream()
                    .mapToDouble(rate -> rate)
                    .sum();
        }
    }

    private static double coreRate(Precision precision) {
        try (Scope scope = Scope.on(Device.cpu())) {
            NDArray matrix = scope.op("cast", scope.zeros(SIDE, SIDE), precision.code());
            NDArray bias = scope.op("cast", scope.zeros(SIDE), precision.code());
            long[] nanos = new long[PRODUCTS];
            for (int i = 0; i < PRODUCTS; i++) {
                long start = System.nanoTime();
                scope.op("linear", matrix, matrix, bias).close();
                nanos[i] = System.nanoTime() - start;
            }
            return 2e9 * SIDE * SIDE * SIDE / Quantiles.median().compute(nanos);
        }
    }

    /** In tokens a second. */
    private double peerRate(String python, ModelSource source, List<Tokens> rows)
            throws IOException, InterruptedException {
        try (ScratchFolder scratch = ScratchFolder.create()) {
            List<String> lines = Lists.transform(rows, GradientRateCommand::forPeer);
            Files.write(scratch.folder().resolve("few.jsonl"), lines.subList(0, FEW));
            Files.write(scratch.folder().resolve("timed.jsonl"), lines.subList(FEW, lines.size()));
            int longest = rows.stream().mapToInt(Tokens::length).max().orElseThrow();
            int processes = Runtime.getRuntime().availableProcessors() / Math.max(1, peerThreads);
            ObjectNode settings = Json.object()
                    .put("model", source.settings().model())
                    .put("precision", source.precision().toString())
                    .put("projection_dim", source.settings().projection())
                    .put("token_batch_size", Math.max(longest, peerBatchTokens))
                    .put("model_kwargs", "attn_implementation=" + peerAttention);
            return Peer.run(
                            python,
                            GradientRateCommand.class,
                            "build_index.py",
                            scratch.folder(),
                            Ints.constrainToRange(processes, 1, rows.size() - FEW),
                            peerThreads,
                            settings)
                    .path("tokens_per_second")
                    .asDouble();
        }
    }

    private static String forPeer(Tokens row) {
        ObjectNode json = Json.object().put("length", row.length());
        for (int i = 0; i < row.length(); i++) {
            json.withArrayProperty("input_ids").add(row.ids()[i]);
            json.withArrayProperty("labels").add(row.scored()[i] ? row.ids()[i] : -100);
        }
        return json.toString();
    }
}

package dev.sluice.app.doctor;

import com.google.common.base.Stopwatch;
import dev.sluice.app.doctor.Finding.Status;
import dev.sluice.scorer.Calibrator;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.scorer.model.Architecture;
import dev.sluice.scorer.model.Gradient;
import dev.sluice.scorer.model.Placement;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Message;
import dev.sluice.state.Progress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The checks of the user's model. Each needs the one before it. */
final class ModelChecks implements AutoCloseable {
    /** Bounds what is held at once when the model is very fast. */
    private static final int MOST_ROWS = 2048;

    private final ModelSettings settings;
    private final long poolRows;
    private final Progress progress;
    private Consumer<Object> remarks;
    private @Nullable ModelSource opened;
    private double tokensPerSecond;

    ModelChecks(ModelSettings settings, long poolRows, Progress progress) {
        this.settings = settings;
        this.poolRows = poolRows;
        this.progress = progress;
        remarks = progress::remark;
    }

    /** Reads the config, the tokenizer and the template, and no weights. */
    Finding open() {
        opened = new ModelSource(settings, new Progress() {
            @Override
            public void report(String task, long done, long total) {
                progress.report(task, done, total);
            }

            @Override
            public void remark(Object line) {
                remarks.accept(line);
            }
        });
        List<Message> chat = List.of(new Message(Message.USER, "Hello"), new Message(Message.ASSISTANT, "Hello!"));
        source().encoder().encode(List.of(new Example("chat", chat, "", "", "a test chat")), rejection -> {
            throw new InputException(rejection.toString());
        });
        Architecture shape = source().architecture();
        return Finding.of(
                        Status.OK,
                        "%s: %d layers of width %,d. Its tokenizer and chat template read a test chat.",
                        settings.model(),
                        shape.layers(),
                        shape.width())
                .with("name", settings.model());
    }

    /** Plans as {@code select} would, with its cache in that folder. */
    Finding fit(Path cache) {
        source().expect(poolRows, 1, cache);
        List<String> estimate = new ArrayList<>();
        remarks = line -> estimate.add(line.toString());
        try {
            source().place();
        } finally {
            remarks = progress::remark;
        }
        return Finding.of(Status.OK, "There is room for a pool of %,d rows. %s", poolRows, String.join(" ", estimate));
    }

    Finding speed(int rowTokens, double seconds) {
        int tokens = Math.min(rowTokens, source().encoder().maxTokens());
        Placement placement = source().place();
        int workers = placement.workers() * placement.devices().size();
        source().model();
        // The first pass also makes the kernels, so it only tells how many rows to time.
        int rows = workers;
        double took = time(rows, tokens);
        do {
            rows = workers * (int) Math.max(1, Math.min(MOST_ROWS, rows * seconds / took) / workers);
            took = time(rows, tokens);
        } while (took < seconds / 3 && rows + workers <= MOST_ROWS);
        tokensPerSecond = (double) rows * tokens / took;
        double scoring = poolRows * took / rows;
        double calibration = Calibrator.passes(settings, poolRows) * took / rows;
        return Finding.of(
                        Status.OK,
                        "%,.0f tokens a second. At that rate, %,d rows of %,d tokens take %s to score, after about %s of calibration.",
                        tokensPerSecond,
                        poolRows,
                        tokens,
                        duration(scoring),
                        duration(calibration))
                .with("tokens_per_second", tokensPerSecond)
                .with("pool_size", poolRows)
                .with("row_tokens", tokens)
                .with("scoring_seconds", scoring)
                .with("calibration_seconds", calibration);
    }

    /** Tries the row that the memory estimate is for, unless that would take much longer than the speed check did. */
    Finding longestRow(double seconds) {
        int tokens = source().encoder().maxTokens();
        if (tokens / tokensPerSecond > seconds) {
            return Finding.of(
                    Status.SKIPPED,
                    "A row of %,d tokens would take over %s. Raise --seconds to try one.",
                    tokens,
                    duration(tokens / tokensPerSecond));
        }
        double took = time(1, tokens);
        return Finding.of(Status.OK, "A row of %,d tokens, which is --max-tokens, took %s.", tokens, duration(took))
                .with("tokens", tokens)
                .with("seconds", took);
    }

    /** The seconds that the gradients of that many rows take. */
    private double time(int count, int tokens) {
        List<Tokens> rows = RandomRows.of(count, tokens, source().architecture().vocabulary());
        Stopwatch watch = Stopwatch.createStarted();
        List<Gradient> gradients = source().model().gradients(rows, true, 0, done -> {});
        double took = watch.elapsed().toNanos() / 1e9;
        for (Gradient gradient : gradients) {
            if (!gradient.isUsable()) {
                throw new InputException(gradient.rejection().toString());
            }
        }
        return took;
    }

    static String duration(double seconds) {
        Duration whole = Duration.ofSeconds(Math.round(seconds));
        if (seconds < 100) {
            return String.format(Locale.ROOT, seconds < 10 ? "%.1f s" : "%.0f s", seconds);
        }
        if (whole.toMinutes() < 100) {
            return Math.round(seconds / 60) + " min";
        }
        return whole.toHours() < 48
                ? String.format(Locale.ROOT, "%.1f hours", seconds / 3600)
                : String.format(Locale.ROOT, "%,.1f days", seconds / 86_400);
    }

    private ModelSource source() {
        return Objects.requireNonNull(opened);
    }

    @Override
    public void close() {
        if (opened != null) {
            opened.close();
        }
    }
}

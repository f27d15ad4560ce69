package dev.sluice.app.cli;

import com.google.common.base.Ticker;
import dev.sluice.state.Json;
import dev.sluice.state.Progress;
import dev.sluice.state.runtime.Terminal;
import java.io.PrintWriter;
import java.util.Locale;
import picocli.CommandLine;

/** What the user sees: results, remarks, and a progress bar that redraws on a terminal and prints lines elsewhere. */
public final class Console implements Progress {
    private static final int BAR_WIDTH = 24;

    /** How progress is written. The Python package asks for JSON, and draws a bar of its own. */
    enum Style {
        BAR,
        LINES,
        JSON
    }

    private final PrintWriter out;
    private final PrintWriter err;
    private final Style style;
    private final Ticker ticker;
    private String task = "";
    private long startedAt;
    private long startedFrom;
    private long drawnAt;
    private long drawn;
    private boolean barShowing;

    Console(PrintWriter out, PrintWriter err, Style style, Ticker ticker) {
        this.ticker = ticker;
        this.out = out;
        this.err = err;
        this.style = style;
    }

    /** A console that writes to a command line's standard output and error. */
    public static Console of(CommandLine line) {
        return new Console(line.getOut(), line.getErr(), style(), Ticker.systemTicker());
    }

    private static Style style() {
        if ("json".equals(System.getProperty("sluice.progress"))) {
            return Style.JSON;
        }
        // Java can tell a terminal only for standard input and output, so the launcher looks at standard error.
        return Boolean.getBoolean("sluice.terminal") ? Style.BAR : Style.LINES;
    }

    /** Standard output, buffered for long results. */
    public PrintWriter out() {
        return out;
    }

    public synchronized void result(Object line) {
        endBar();
        out.println(line);
        out.flush();
    }

    @Override
    public synchronized void remark(Object line) {
        endBar();
        out.flush(); // On one terminal, a remark must not land inside a buffered result.
        err.println(Terminal.printable(line.toString()));
    }

    @Override
    public synchronized void report(String name, long done, long total) {
        long now = ticker.read();
        if (!name.equals(task) || done < drawn) {
            endBar();
            task = name;
            startedAt = now;
            startedFrom = done;
        } else if (done == drawn
                || (done < total && now - drawnAt < (style == Style.LINES ? 10_000_000_000L : 100_000_000L))) {
            return;
        }
        drawnAt = now;
        drawn = done;
        double seconds = (now - startedAt) / 1e9;
        err.print(
                switch (style) {
                    case BAR -> "\r" + line(done, total, seconds) + "\033[K";
                    case LINES -> line(done, total, seconds) + "\n";
                    case JSON ->
                        Json.object().put("task", task).put("done", done).put("total", total) + "\n";
                });
        err.flush();
        barShowing = style == Style.BAR;
    }

    private String line(long done, long total, double seconds) {
        int filled = (int) (BAR_WIDTH * done / Math.max(1, total));
        String bar = style == Style.BAR ? " [" + "#".repeat(filled) + "-".repeat(BAR_WIDTH - filled) + "] " : ": ";
        String line = String.format(Locale.ROOT, "%s%s%,d/%,d", task, bar, done, total);
        if (done == startedFrom) {
            return line;
        }
        double rate = (done - startedFrom) / seconds;
        String time = done < total ? clock((total - done) / rate) + " left" : "took " + clock(seconds);
        return String.format(Locale.ROOT, "%s, %.1f/s, %s", line, rate, time);
    }

    /** As m:ss, or h:mm:ss. */
    public static String clock(double seconds) {
        long s = Math.round(seconds);
        return s < 3600
                ? String.format(Locale.ROOT, "%d:%02d", s / 60, s % 60)
                : String.format(Locale.ROOT, "%d:%02d:%02d", s / 3600, s / 60 % 60, s % 60);
    }

    public synchronized void endBar() {
        if (barShowing) {
            err.println();
            barShowing = false;
        }
    }
}

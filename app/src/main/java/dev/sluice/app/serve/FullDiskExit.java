package dev.sluice.app.serve;

import com.google.common.base.Throwables;
import dev.sluice.app.cli.Console;
import dev.sluice.scorer.torch.NativeExit;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.LogEvent;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.config.LoggerConfig;
import org.apache.logging.log4j.core.filter.AbstractFilter;

/**
 * Ends the process with one line when the disk of {@code --data} is full. Kafka tells only its log of a failed write,
 * from many threads, and then halts the process itself. So this listens to the log, and halts at the first such error.
 * That is as safe as any other crash.
 */
final class FullDiskExit extends AbstractFilter {
    private static final Pattern NO_ROOM = Pattern.compile("No space left on device|quota exceeded|File too large");
    private static final long LEAST_FREE_BYTES = 1 << 20;

    /** The work that writes in the folder. */
    interface Work {
        void run() throws IOException, InterruptedException;
    }

    private final Path data;
    private final Console console;

    private FullDiskExit(Path data, Console console) {
        this.data = data;
        this.console = console;
    }

    static void during(Path data, Console console, Work work) throws IOException, InterruptedException {
        FullDiskExit exit = new FullDiskExit(data, console);
        LoggerConfig root = LoggerContext.getContext(false).getConfiguration().getRootLogger();
        root.addFilter(exit);
        try {
            work.run();
        } catch (IOException | RuntimeException e) {
            if (exit.isFull() && saysNoRoom(e)) {
                throw new IllegalStateException(exit.describe(e), e);
            }
            throw e;
        } finally {
            root.removeFilter(exit);
        }
    }

    /** Kafka writes only in the folder. The others also write temporary files, whose disk may be another. */
    @Override
    public Result filter(LogEvent event) {
        Throwable failure = event.getThrown();
        if (failure != null && event.getLevel().isMoreSpecificThan(Level.ERROR)) {
            boolean byKafka = event.getLoggerName().contains("kafka.");
            // On a full disk a mapped index fails with an InternalError, which names no cause.
            if (byKafka ? saysNoRoom(failure) || isFull() : saysNoRoom(failure) && isFull()) {
                halt(failure);
            }
        }
        return Result.NEUTRAL;
    }

    /** The other threads that fail wait here, so they print nothing. */
    private synchronized void halt(Throwable failure) {
        console.remark("sluice: " + describe(failure));
        NativeExit.halt(1);
    }

    private String describe(Throwable failure) {
        return "cannot write in " + data + " (" + (isFull() ? "its disk is full" : rootMessage(failure))
                + "). Make room there, and start again.";
    }

    private boolean isFull() {
        File folder = data.toFile();
        return folder.exists() && folder.getUsableSpace() < LEAST_FREE_BYTES;
    }

    private static boolean saysNoRoom(Throwable failure) {
        return NO_ROOM.matcher(rootMessage(failure)).find();
    }

    private static String rootMessage(Throwable failure) {
        return String.valueOf(Throwables.getRootCause(failure).getMessage());
    }
}

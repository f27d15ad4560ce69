package dev.sluice.app;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.Map;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.Appender;
import org.apache.logging.log4j.core.Logger;
import org.apache.logging.log4j.core.appender.WriterAppender;
import org.apache.logging.log4j.core.layout.PatternLayout;

/** A service in the test's own JVM, where its classes are loaded and compiled already. */
public final class ServiceThread extends RunningService {
    private static final Logger ROOT = (Logger) LogManager.getRootLogger();

    private final StringWriter log = new StringWriter();
    private final Appender appender = WriterAppender.newBuilder()
            .setName(toString())
            .setLayout(PatternLayout.newBuilder()
                    .setPattern("%level %c{1}: %msg%n")
                    .build())
            .setTarget(log)
            .build();
    private final Thread thread;

    public ServiceThread(Path data, Object... options) throws IOException {
        super(data, options);
        appender.start();
        ROOT.addAppender(appender);
        PrintWriter out = new PrintWriter(log);
        thread = new Thread(
                () -> Sluice.run(
                        Map.of("SLUICE_QUALITY_GATE", "off"),
                        out,
                        out,
                        arguments().toArray(String[]::new)),
                "serve");
        thread.start();
        awaitReady();
    }

    @Override
    boolean isAlive() {
        return thread.isAlive();
    }

    /** It includes whatever else this JVM has logged while the service ran. */
    @Override
    public String log() {
        return log.toString();
    }

    @Override
    public void stop() {
        thread.interrupt();
        Uninterruptibles.joinUninterruptibly(thread);
    }

    @Override
    public void close() {
        stop();
        ROOT.removeAppender(appender);
    }
}

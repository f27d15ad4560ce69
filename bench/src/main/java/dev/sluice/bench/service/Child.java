package dev.sluice.bench.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import dev.sluice.bench.support.CpuTime;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A JVM on this one's classpath, which can be killed, paused and started again. */
final class Child implements AutoCloseable {
    private final String name;
    private final List<String> command = new ArrayList<>();
    private final Supplier<List<String>> arguments;
    private final Path log;
    private final ClassArchive archive;
    private @Nullable Process process;
    private double earlierCpuSeconds;
    private double cpuSeconds;

    Child(String name, Path folder, List<String> javaOptions, String mainClass, Supplier<List<String>> arguments) {
        this.arguments = arguments;
        this.name = name;
        log = folder.resolve(name + ".log");
        archive = new ClassArchive(folder);
        command.addAll(List.of(
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-Xms256m",
                "-Xmx1g",
                "-XX:MetaspaceSize=256m",
                "-Djava.io.tmpdir=" + folder,
                "--add-opens=java.base/java.util=ALL-UNNAMED",
                "-Dai.djl.offline=true",
                "-DOPT_OUT_TRACKING=true"));
        Splitter.on(' ')
                .omitEmptyStrings()
                .split(System.getenv().getOrDefault("SLUICE_JAVA_OPTS", ""))
                .forEach(command::add);
        command.addAll(javaOptions);
        command.add(mainClass);
    }

    String name() {
        return name;
    }

    Child start() throws IOException {
        List<String> words = new ArrayList<>(List.of(ClassArchive.java(), archive.option(name)));
        words.addAll(command);
        words.addAll(arguments.get());
        ProcessBuilder builder =
                new ProcessBuilder(words).redirectErrorStream(true).redirectOutput(Redirect.appendTo(log.toFile()));
        builder.environment().put("CLASSPATH", ClassArchive.classpath());
        builder.environment().put("SLUICE_QUALITY_GATE", "off"); // The checker expects each target to see every row.
        earlierCpuSeconds = cpuSeconds();
        process = builder.start();
        return this;
    }

    boolean isAlive() {
        return process != null && process.isAlive();
    }

    /** Over all its lives. One that ended by itself counts as far as it was last seen. */
    double cpuSeconds() {
        if (process != null) {
            cpuSeconds = Math.max(cpuSeconds, earlierCpuSeconds + CpuTime.seconds(process.toHandle()));
        }
        return cpuSeconds;
    }

    int exitStatus() throws InterruptedException {
        Process running = requireNonNull(process);
        if (!running.waitFor(3, TimeUnit.MINUTES)) {
            throw new IllegalStateException(name + " did not end by itself.");
        }
        return running.exitValue();
    }

    String log() throws IOException {
        return new String(Files.readAllBytes(log), UTF_8);
    }

    /** STOP or CONT. */
    void signal(String signal) throws IOException, InterruptedException {
        execute("sh", "-c", "kill -" + signal + " " + requireNonNull(process).pid());
    }

    /** From now on its writes to files fail, as on a full disk. Needs Linux's prlimit. */
    void failWrites() throws IOException, InterruptedException {
        execute("prlimit", "--pid", String.valueOf(requireNonNull(process).pid()), "--fsize=1");
    }

    private static void execute(String... words) throws IOException, InterruptedException {
        if (new ProcessBuilder(words).inheritIO().start().waitFor() != 0) {
            throw new IOException(String.join(" ", words) + " failed");
        }
    }

    /** kill -9. */
    @Override
    public void close() {
        if (process != null) {
            cpuSeconds = cpuSeconds();
            process.destroyForcibly().onExit().join();
        }
    }
}

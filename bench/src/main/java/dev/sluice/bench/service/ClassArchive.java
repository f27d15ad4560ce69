package dev.sluice.bench.service;

import com.google.common.base.Splitter;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A class-data archive for the child processes. Loading classes is much of what a restart costs. */
final class ClassArchive {
    private final Path list;
    private final Path archive;

    ClassArchive(Path folder) {
        list = folder.resolve("classes.list");
        archive = folder.resolve("classes.jsa");
    }

    static String java() {
        return Path.of(System.getProperty("java.home"), "bin", "java").toString();
    }

    /** This process's, with the jars first: an archive can be made only of those, and they must lead. */
    static String classpath() {
        return Stream.concat(entries(true), entries(false)).collect(Collectors.joining(File.pathSeparator));
    }

    private static Stream<String> entries(boolean jars) {
        return Splitter.on(File.pathSeparator)
                .splitToStream(System.getProperty("java.class.path"))
                .filter(entry -> entry.endsWith(".jar") == jars);
    }

    /** For a process that is about to start. Until there is an archive, each lists the classes that it loads. */
    String option(String name) {
        return Files.exists(archive)
                ? "-XX:SharedArchiveFile=" + archive
                : "-XX:DumpLoadedClassList=" + list + "." + name;
    }

    /** From the longest list so far. Returns whether this JVM could make it. */
    boolean make() throws IOException, InterruptedException {
        try (Stream<Path> files = Files.list(list.toAbsolutePath().resolveSibling("."))) {
            Path longest = files.filter(file -> file.getFileName().toString().startsWith(list.getFileName() + "."))
                    .max(Comparator.comparingLong(file -> file.toFile().length()))
                    .orElseThrow();
            String text = Files.readString(longest);
            Files.writeString(list, text.substring(0, text.lastIndexOf('\n') + 1)); // Its writer may be in mid-line.
        }
        ProcessBuilder dump = new ProcessBuilder(
                        java(), "-Xshare:dump", "-XX:SharedClassListFile=" + list, "-XX:SharedArchiveFile=" + archive)
                .redirectErrorStream(true)
                .redirectOutput(archive.resolveSibling("classes.log").toFile());
        dump.environment().put("CLASSPATH", entries(true).collect(Collectors.joining(File.pathSeparator)));
        return dump.start().waitFor() == 0;
    }
}

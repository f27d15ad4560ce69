package dev.sluice.bench.paper;

import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;

/** A file of a data set, gzipped or not. */
record DataFile(Path path) {
    static Optional<DataFile> find(Path folder, String... names) {
        return Stream.of(names)
                .flatMap(name -> Stream.of(folder.resolve(name), folder.resolve(name + ".gz")))
                .filter(Files::isRegularFile)
                .findFirst()
                .map(DataFile::new);
    }

    static DataFile require(Path folder, String name) {
        return find(folder, name)
                .orElseThrow(() -> new InputException(
                        folder.resolve(name) + " is missing. Put all of the data set's files in that folder."));
    }

    byte[] bytes() {
        try (InputStream file = Files.newInputStream(path);
                InputStream in = path.toString().endsWith(".gz") ? new GZIPInputStream(file) : file) {
            return in.readAllBytes();
        } catch (IOException e) {
            throw damaged("it cannot be read (" + e + ")");
        }
    }

    InputException damaged(String how) {
        return new InputException(path + ": " + how + ". Fetch the file again.");
    }
}

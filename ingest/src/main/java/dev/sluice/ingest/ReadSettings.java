package dev.sluice.ingest;

import dev.sluice.ingest.io.DataFiles;
import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.io.SplitChoice;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.ingest.schema.ParseSettings;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * What a file cannot say for itself, and whom to tell what came of it.
 *
 * @param encoding for text that has no byte-order mark
 * @param questionsOnly the file is a test set, whose rows need no reply
 * @param split of a folder or an archive that has several
 * @param remote opens a path that is an address, and gives nothing for any other
 * @param notices told of whatever is left unread, or read in a way that may surprise
 * @param descriptions told how each file is read
 * @param observer sees each file that is opened
 */
public record ReadSettings(
        ColumnMapping columns,
        Encodings encoding,
        boolean questionsOnly,
        SplitChoice split,
        Function<String, Optional<RemoteFolder>> remote,
        Consumer<String> notices,
        Consumer<String> descriptions,
        FileObserver observer) {

    public static final ReadSettings DEFAULT = new ReadSettings(ColumnMapping.NONE, Encodings.UTF_8);

    public ReadSettings(ColumnMapping columns, Encodings encoding) {
        this(
                columns,
                encoding,
                false,
                new SplitChoice("", SplitChoice.Use.TRAIN),
                path -> Optional.empty(),
                text -> {},
                text -> {},
                FileObserver.NONE);
    }

    ParseSettings parsing() {
        return new ParseSettings(columns, questionsOnly);
    }

    DataFiles dataFiles() {
        return new DataFiles(split, notices);
    }

    /** Of a data set with splits, a test set is all but train, whichever split the pool is. */
    public ReadSettings forQuestions() {
        return new ReadSettings(
                columns,
                encoding,
                true,
                new SplitChoice("", SplitChoice.Use.EXCLUDE),
                remote,
                notices,
                descriptions,
                observer);
    }

    /** For the other files of a call. Splits that were named for a pool to train on could bring a target its test rows. */
    public ReadSettings beside(List<Path> pool) {
        boolean plain = pool.stream()
                .allMatch(file ->
                        Files.isRegularFile(file) && !file.toString().matches("(?i).*\\.(zip|tgz|tar(\\.\\w+)?)"));
        return plain || split.namesOnlyHeldOut() ? this : withSplit("");
    }

    /** For rows to test on, with their replies. A split that was named for the pool to train on is never theirs. */
    public ReadSettings forTests() {
        return split.namesOnlyHeldOut() ? this : withSplit(new SplitChoice("", SplitChoice.Use.TEST));
    }

    /** A name, names joined by +, or all; empty for train. */
    public ReadSettings withSplit(String name) {
        return withSplit(new SplitChoice(name, SplitChoice.Use.TRAIN));
    }

    private ReadSettings withSplit(SplitChoice other) {
        return new ReadSettings(columns, encoding, questionsOnly, other, remote, notices, descriptions, observer);
    }

    public ReadSettings withRemote(Function<String, Optional<RemoteFolder>> opener) {
        return new ReadSettings(columns, encoding, questionsOnly, split, opener, notices, descriptions, observer);
    }

    public ReadSettings withNotices(Consumer<String> listener) {
        return new ReadSettings(columns, encoding, questionsOnly, split, remote, listener, descriptions, observer);
    }

    public ReadSettings withDescriptions(Consumer<String> listener) {
        return new ReadSettings(columns, encoding, questionsOnly, split, remote, notices, listener, observer);
    }

    public ReadSettings withObserver(FileObserver other) {
        return new ReadSettings(columns, encoding, questionsOnly, split, remote, notices, descriptions, other);
    }
}

package dev.sluice.ingest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.sluice.ingest.schema.ExampleParser;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Parsed;
import dev.sluice.state.RowPosition;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each row's number is its index in pandas' frame of the same file. */
class RowPositionTest {
    @TempDir
    Path folder;

    private List<Parsed> read(Path... files) {
        List<Parsed> rows = new ArrayList<>();
        ExampleReader.read(List.of(files), ReadSettings.DEFAULT, rows::add);
        return rows;
    }

    @ParameterizedTest
    @ValueSource(strings = {",", "\t"})
    void aTablesTitleAndBlankLinesAreNoRowsButItsEmptyAndRepeatedOnesAre(String delimiter) throws IOException {
        String table = "My export\n\nprompt,reply\na,b\n\n  \n,\n\"c\nd\",e\nprompt,reply\nf,\ng,h\n";
        Path file = Files.writeString(folder.resolve("rows.txt"), table.replace(",", delimiter));

        assertThat(read(file))
                .extracting(row -> row.position().row(), row -> row instanceof Example)
                .containsExactly(tuple(0L, true), tuple(2L, true), tuple(4L, false), tuple(5L, true));
    }

    @Test
    void eachFileCountsFromZeroAndARenamedRowKeepsItsPosition() throws IOException {
        String row = "{\"id\": 1, \"prompt\": \"%s\", \"reply\": \"r\"}\n";
        Path first =
                Files.writeString(folder.resolve("a.jsonl"), "\n" + row.formatted("a") + "\n{}\n" + row.formatted("b"));
        Path second = Files.writeString(folder.resolve("b.jsonl"), row.formatted("c"));

        assertThat(read(first, second))
                .extracting(Parsed::position)
                .containsExactly(
                        new RowPosition(first.toString(), 0),
                        new RowPosition(first.toString(), 1),
                        new RowPosition(first.toString(), 2),
                        new RowPosition(second.toString(), 0));
    }

    @Test
    void rowsThatWaitForTheirFilesNumberingKeepTheirPositions() throws IOException {
        Path file = Files.writeString(
                folder.resolve("quiz.csv"), "question,A,B,answer\nq1,x,y,1\n,,,\nq2,x,y,1\nq3,x,y,0\n");

        assertThat(read(file))
                .allMatch(Example.class::isInstance)
                .extracting(row -> row.position().row())
                .containsExactly(0L, 2L, 3L);
    }

    @Test
    void aForwardedRowKeepsThePositionThatItCameWith() throws IOException {
        Example placed = Fixtures.example("a", "p", "r").at(new RowPosition("pool.csv", 7));
        Path body = Files.write(
                folder.resolve("body.jsonl"),
                Stream.of(placed, Fixtures.example("b", "q", "r"))
                        .map(row -> ExampleParser.forward(row).toString())
                        .toList());

        assertThat(read(body)).extracting(Parsed::position).containsExactly(placed.position(), null);
    }
}

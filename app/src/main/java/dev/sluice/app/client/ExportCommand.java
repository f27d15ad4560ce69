package dev.sluice.app.client;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import dev.sluice.app.cli.Console;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "export",
        description = "Writes a target's admitted rows as they came, in the order of rank.",
        footer = {"", "Example: sluice export math --out train.jsonl"})
public final class ExportCommand extends ClientCommand {
    @Parameters(paramLabel = "NAME")
    private String name;

    @Option(names = "--out", paramLabel = "FILE", description = "Default: standard output.")
    private @Nullable Path out;

    @Override
    protected void run(Client client, Console console) throws IOException {
        List<String> rows = new ArrayList<>();
        for (String admission : client.admissions(name, 0)) {
            rows.add(row(admission));
        }
        if (out == null) {
            rows.forEach(console.out()::println);
        } else {
            Files.write(out, rows);
            console.remark("Wrote " + rows.size() + " rows to " + out);
        }
    }

    /** Cuts the row out as text, since parsing and printing it could respell its numbers. */
    private static String row(String admission) throws IOException {
        try (JsonParser parser = Json.MAPPER.createParser(admission)) {
            parser.nextToken();
            while (!"row".equals(requireNonNull(parser.nextFieldName(), "an admission has a row"))) {
                parser.nextToken();
                parser.skipChildren();
            }
            parser.nextToken();
            int start = (int) parser.currentTokenLocation().getCharOffset();
            return admission.substring(
                    start, (int) parser.skipChildren().currentLocation().getCharOffset());
        }
    }
}

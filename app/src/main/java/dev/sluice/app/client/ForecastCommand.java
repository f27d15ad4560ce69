package dev.sluice.app.client;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.OutputFolder;
import dev.sluice.app.cli.Written;
import dev.sluice.app.evaluate.Forecast;
import dev.sluice.app.evaluate.Trial;
import dev.sluice.app.options.ModelOptions;
import dev.sluice.ingest.SpooledExamples;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.scorer.ModelSource;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import dev.sluice.state.Part;
import dev.sluice.state.influence.GivenRows;
import dev.sluice.state.storage.Spool;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "forecast",
        description =
                "Measures whether a target's admitted rows train better than random candidates, by short fine-tunes on this machine.",
        footer = {"", "Example: sluice forecast math --model distilbert/distilgpt2"})
public final class ForecastCommand extends ClientCommand {
    @Parameters(paramLabel = "NAME")
    private String name;

    @Option(
            names = "--round",
            paramLabel = "N",
            description = "Only this round of a target that repeats. Default: all.")
    private @Nullable Integer round;

    @Option(
            names = "--out",
            paramLabel = "DIR",
            description = "For the adapters to resume from. Default: ${DEFAULT-VALUE}.")
    @Written
    private Path out = Path.of("sluice-out");

    @Mixin
    private ModelOptions model;

    @Option(names = "--json", description = "Print the forecast as run.json has it.")
    private boolean json;

    @Override
    protected void run(Client client, Console console) throws InterruptedException {
        ModelSettings settings = model.settings(null);
        List<Example> selection = AdmittedRows.read(client, name, round).examples();
        if (selection.isEmpty()) {
            throw new InputException("target " + name
                    + " has no admitted row to measure. Send candidates, and run 'sluice target flush " + name + "'.");
        }
        List<Part> parts = client.parts(name);
        try (ModelSource source = new ModelSource(settings, console);
                Spool<Example> pool = SpooledExamples.empty();
                Spool<Example> given = SpooledExamples.empty()) {
            new OutputFolder(out, inputFiles()).claimOutright(List.of());
            client.eachCandidate(pool::add);
            client.eachGiven(name, given::add);
            Forecast forecast = new Trial(
                            source,
                            pool,
                            out.resolve("adapters"),
                            source.settings().seed(),
                            console)
                    .forecast(name, parts, GivenRows.NONE.plus(given), selection, Trial.Match.ROWS);
            console.result(json ? forecast.toJson() : String.join("\n", forecast.lines(name)));
        }
    }
}

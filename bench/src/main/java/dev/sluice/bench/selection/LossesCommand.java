package dev.sluice.bench.selection;

import dev.sluice.app.batch.EncodedRow;
import dev.sluice.app.batch.ScoringSession;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.PoolOptions;
import dev.sluice.state.Json;
import dev.sluice.state.influence.Shift;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "losses",
        description =
                "Prints each row with its loss at the reference, to set prune beside dropping the highest losses.",
        footer = {
            "",
            "Example: sluice bench losses train.jsonl --target checked.jsonl --model distilbert/distilgpt2 --out pruned"
        })
public final class LossesCommand extends SluiceCommand {
    @Mixin
    private PoolOptions options;

    @Override
    protected void run(Console console) {
        try (ScoringSession session = options.openTrainingSet(console, (row, checked) -> {})) {
            for (EncodedRow row : session.shifts().score(session.pool().rows()).rows()) {
                Shift shift = session.shifts().of(row);
                console.result(Json.object()
                        .put("loss", shift.loss())
                        .set("row", Json.parse(shift.example().row())));
            }
        }
    }
}

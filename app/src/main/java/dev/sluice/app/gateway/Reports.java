package dev.sluice.app.gateway;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Suppliers;
import dev.sluice.scorer.flink.Reconciler;
import dev.sluice.state.Json;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;

/** The JSON of the status and target routes. */
final class Reports {
    private final Shelf shelf;
    private final Supplier<Optional<String>> localProblem;
    private final Supplier<String> fingerprint;

    Reports(Shelf shelf, Supplier<Optional<String>> localProblem) {
        this.shelf = shelf;
        this.localProblem = localProblem;
        fingerprint = Suppliers.memoize(() -> shelf.reference().fingerprint());
    }

    /** Why the service is not ready, if it is not. */
    private Optional<String> problem(Board.Snapshot board) {
        Proto.Note jobs = board.note(Reconciler.JOBS);
        return localProblem.get().or(() -> jobs.getFailed() ? Optional.of(jobs.getText()) : Optional.empty());
    }

    ObjectNode status(Board.Snapshot board) {
        Optional<String> problem = problem(board);
        ObjectNode status = Json.object().put("ready", problem.isEmpty()).put("problem", problem.orElse(null));
        boolean calibrated = shelf.names().contains(Shelf.REFERENCE);
        String waiting = board.note(Shelf.REFERENCE).getText();
        status.putObject("reference")
                .put("fingerprint", calibrated ? fingerprint.get() : null)
                .put("waiting_for", calibrated ? null : waiting.isEmpty() ? "Starting the calibrator" : waiting);
        Proto.Counts ingest = board.counts(Board.INGEST);
        Proto.Counts scorer = board.counts(Board.SCORER);
        Map<String, Long> reasons = new TreeMap<>(ingest.getRejectedMap());
        scorer.getRejectedMap().forEach((reason, count) -> reasons.merge(reason, count, Long::sum));
        status.putObject("counts")
                .put("read", ingest.getPassed() + rejected(ingest))
                .put("rejected", rejected(ingest) + rejected(scorer))
                .put("waiting", waiting(board))
                .put("scored", scorer.getPassed())
                .put("tokens", scorer.getTokens());
        reasons.forEach(status.putObject("rejections")::put);
        return status.set("targets", targets(board));
    }

    ArrayNode targets(Board.Snapshot board) {
        return Json.MAPPER
                .createArrayNode()
                .addAll(board.targets().values().stream()
                        .map(target -> target(board, target))
                        .toList());
    }

    ObjectNode target(Board.Snapshot board, Target target) {
        TargetSettings settings = target.settings();
        Proto.Standing standing = board.standing(target);
        String summary = Shelf.summaryName(target.key());
        Proto.Note note = board.note(summary);
        String state = note.getFailed()
                ? "failed"
                : !shelf.names().contains(summary)
                        ? "preparing"
                        : standing.getAdmittedInRound() < settings.budget() ? "open" : "full";
        return Json.object()
                .put("name", target.name())
                .put("state", state)
                .put("note", note.getText().isEmpty() ? null : note.getText())
                .put("examples", target.examples().size())
                .put("budget", settings.budget())
                .put("rate", settings.rate())
                .put("diversity", settings.diversity())
                .put("hold", settings.hold())
                .put("repeat", settings.repeat())
                .put("round", Math.max(1, standing.getRound()))
                .put("seen", standing.getSeen())
                .put("contaminated", standing.getContaminated())
                .put("reserve", standing.getReserve())
                .put("admitted", standing.getAdmitted())
                .put("admitted_in_round", standing.getAdmittedInRound())
                .put("estimate", standing.getEstimate())
                .put("drifted", standing.getDrifted())
                .put("flushing", board.isFlushing(target))
                .put("topic", Topics.admitted(target.name()))
                .set("parts", Part.toJson(target.parts()));
    }

    /** The candidates that the scorer has yet to take. */
    static long waiting(Board.Snapshot board) {
        Proto.Counts scorer = board.counts(Board.SCORER);
        return Math.max(0, board.counts(Board.INGEST).getPassed() - scorer.getPassed() - rejected(scorer));
    }

    private static long rejected(Proto.Counts counts) {
        return counts.getRejectedMap().values().stream()
                .mapToLong(Long::longValue)
                .sum();
    }
}

package dev.sluice.service.gateway;

import com.google.common.base.Suppliers;
import dev.sluice.service.api.ServiceStatus;
import dev.sluice.service.api.TargetStatus;
import dev.sluice.service.explain.Forecasts;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.Board;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Shelf;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;

/** Makes the service's status from a snapshot of the status topic. */
final class StatusReader {
    private final Kafka kafka;
    private final Shelf shelf;
    private final IngestLag lag;
    private final Withdrawals withdrawals;
    private final Forecasts forecasts;
    private final Supplier<Optional<String>> localProblem;
    private final Supplier<String> fingerprint;

    StatusReader(
            Kafka kafka,
            Shelf shelf,
            IngestLag lag,
            Withdrawals withdrawals,
            Forecasts forecasts,
            Supplier<Optional<String>> localProblem) {
        this.forecasts = forecasts;
        this.withdrawals = withdrawals;
        this.kafka = kafka;
        this.lag = lag;
        this.shelf = shelf;
        this.localProblem = localProblem;
        fingerprint = Suppliers.memoize(() -> shelf.reference().fingerprint());
    }

    /** Why the service is not ready, if it is not. */
    private Optional<String> problem(Board.Snapshot board) {
        Proto.Note jobs = board.note(Board.JOBS);
        return localProblem.get().or(() -> jobs.getFailed() ? Optional.of(jobs.getText()) : Optional.empty());
    }

    ServiceStatus status(Board.Snapshot board) {
        Optional<String> problem = problem(board);
        Proto.Counts ingest = board.counts(Board.INGEST);
        Proto.Counts scorer = board.counts(Board.SCORER);
        Map<String, Long> reasons = new TreeMap<>(ingest.getRejectedMap());
        scorer.getRejectedMap().forEach((reason, count) -> reasons.merge(reason, count, Long::sum));
        long unparsed = lag.rows(board);
        ServiceStatus.Counts counts = new ServiceStatus.Counts(
                ingest.getPassed() + rejected(ingest) + unparsed,
                rejected(ingest) + rejected(scorer),
                waiting(board) + unparsed,
                scorer.getPassed(),
                scorer.getTokens(),
                unparsed,
                withdrawals.refresh().size(),
                scorer.getDeferred(),
                scorer.getTruncated(),
                ingest.getRenamed());
        return new ServiceStatus(
                problem.isEmpty(), problem.orElse(null), reference(board), counts, reasons, targets(board));
    }

    private ServiceStatus.ReferenceStatus reference(Board.Snapshot board) {
        if (shelf.names().contains(Shelf.REFERENCE)) {
            return new ServiceStatus.ReferenceStatus(fingerprint.get(), null, null);
        }
        Proto.Note note = board.note(Shelf.REFERENCE);
        return new ServiceStatus.ReferenceStatus(
                null,
                note.getText().isEmpty() ? "Starting the calibrator" : note.getText(),
                note.getTask().isEmpty()
                        ? null
                        : new ServiceStatus.TaskProgress(note.getTask(), note.getDone(), note.getTotal()));
    }

    List<TargetStatus> targets(Board.Snapshot board) {
        Set<String> shelved = shelf.names();
        Positions positions = Positions.of(board);
        return board.targets().values().stream()
                .map(target -> target(board, target, shelved, positions))
                .toList();
    }

    TargetStatus target(Board.Snapshot board, Target target) {
        return target(board, target, shelf.names(), Positions.of(board));
    }

    private TargetStatus target(Board.Snapshot board, Target target, Set<String> shelved, Positions positions) {
        TargetSettings settings = target.settings();
        Proto.Standing standing = board.standing(target);
        String summary = Shelf.summaryName(target.key());
        Proto.Note note = board.note(summary);
        String state = note.getFailed()
                ? "failed"
                : !shelved.contains(summary)
                        ? "preparing"
                        : standing.getAdmittedInRound() < settings.budget() ? "open" : "full";
        Proto.Note disk = board.note(Board.DISK);
        Optional<String> warning = disk.getFailed() && Positions.takesRows(board, target) && positions.isLate(target)
                ? Optional.of("it cannot catch up on earlier rows, since " + disk.getText())
                : TargetWarnings.of(
                        settings,
                        standing,
                        board.counts(Board.INGEST).getPassed(),
                        board.counts(Board.SCORER).getDeferred());
        return new TargetStatus(
                target.name(),
                state,
                note.getText().isEmpty() ? null : note.getText(),
                warning.orElse(null),
                target.examples().size(),
                settings.budget(),
                settings.rate(),
                settings.diversity(),
                settings.hold(),
                settings.repeat(),
                Math.max(1, standing.getRound()),
                standing.getSeen(),
                standing.getContaminated(),
                standing.getFlawed(),
                standing.getReserve(),
                standing.getAdmitted(),
                standing.getWithdrawn(),
                standing.getAdmittedInRound(),
                standing.getEstimate(),
                standing.getDrifted(),
                standing.hasReplay(),
                board.isFlushing(target),
                TargetWarnings.isFlushCancelled(standing),
                standing.getComplete()
                        && !board.isFlushing(target)
                        && standing.getSettings().getBudget() == settings.budget(),
                kafka.name(Topics.admitted(target.name())),
                Part.toJson(target.parts()),
                forecasts.last(target).orElse(null));
    }

    /** The candidates that the scorer has yet to take. */
    static long waiting(Board.Snapshot board) {
        Proto.Counts scorer = board.counts(Board.SCORER);
        return Math.max(
                0,
                board.counts(Board.INGEST).getPassed() - scorer.getPassed() - scorer.getDeferred() - rejected(scorer));
    }

    private static long rejected(Proto.Counts counts) {
        return counts.getRejectedMap().values().stream()
                .mapToLong(Long::longValue)
                .sum();
    }
}

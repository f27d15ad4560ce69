package dev.sluice.service.gateway;

import dev.sluice.service.api.ServiceStatus;
import dev.sluice.service.api.TargetStatus;
import dev.sluice.state.Part;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.proto.Proto;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Makes the service's status from a snapshot of the status topic. */
final class StatusReader {
    private final Kafka kafka;
    private final BlobStore blobStore;
    private final IngestLag lag;
    private final Withdrawals withdrawals;
    private final Supplier<Optional<String>> localProblem;

    /** By the number of their references, which are large to read. */
    private final Map<Integer, String> fingerprints = new ConcurrentHashMap<>();

    StatusReader(
            Kafka kafka,
            BlobStore blobStore,
            IngestLag lag,
            Withdrawals withdrawals,
            Supplier<Optional<String>> localProblem) {
        this.withdrawals = withdrawals;
        this.kafka = kafka;
        this.lag = lag;
        this.blobStore = blobStore;
        this.localProblem = localProblem;
    }

    /** Why the service is not ready, if it is not. */
    private Optional<String> problem(ControlView.Snapshot view) {
        Proto.Note jobs = view.note(ControlView.JOBS);
        return localProblem.get().or(() -> jobs.getFailed() ? Optional.of(jobs.getText()) : Optional.empty());
    }

    ServiceStatus status(ControlView.Snapshot view) {
        Optional<String> problem = problem(view);
        Proto.Counts ingest = view.counts(ControlView.INGEST);
        Proto.Counts scorer = view.counts(ControlView.SCORER);
        Map<String, Long> reasons = new TreeMap<>(ingest.getRejectedMap());
        scorer.getRejectedMap().forEach((reason, count) -> reasons.merge(reason, count, Long::sum));
        long unparsed = lag.rows(view);
        ServiceStatus.Counts counts = new ServiceStatus.Counts(
                ingest.getPassed() + rejected(ingest) + unparsed,
                rejected(ingest) + rejected(scorer),
                waiting(view) + unparsed,
                scorer.getPassed(),
                scorer.getTokens(),
                unparsed,
                withdrawals.refresh().size(),
                scorer.getDeferred(),
                scorer.getTruncated(),
                ingest.getRenamed());
        Proto.Note disk = view.note(ControlView.DISK);
        return new ServiceStatus(
                problem.isEmpty(),
                problem.orElse(null),
                disk.getFailed() ? disk.getText() : null,
                reference(view),
                counts,
                reasons,
                targets(view));
    }

    private ServiceStatus.ReferenceStatus reference(ControlView.Snapshot view) {
        int number = view.reference().getNumber();
        if (!blobStore.names().contains(BlobStore.referenceName(number))) {
            Proto.Note note = view.note(number == 0 ? BlobStore.REFERENCE : ControlView.RESCORE);
            return new ServiceStatus.ReferenceStatus(
                    null,
                    number,
                    note.getText().isEmpty() ? "Starting the calibrator" : note.getText(),
                    progress(note),
                    null);
        }
        Proto.Note note = view.note(ControlView.RESCORE);
        return new ServiceStatus.ReferenceStatus(
                fingerprints.computeIfAbsent(
                        number, same -> blobStore.reference(number).fingerprint()),
                number,
                null,
                null,
                note.getText().isEmpty() && !view.isRescoring()
                        ? null
                        : new ServiceStatus.RescoreStatus(
                                note.getText().isEmpty() ? ControlView.RESCORING : note.getText(),
                                progress(note),
                                note.hasSecondsLeft() ? note.getSecondsLeft() : null));
    }

    private static ServiceStatus.@Nullable TaskProgress progress(Proto.Note note) {
        return note.getTask().isEmpty()
                ? null
                : new ServiceStatus.TaskProgress(note.getTask(), note.getDone(), note.getTotal());
    }

    List<TargetStatus> targets(ControlView.Snapshot view) {
        Set<String> stored = blobStore.names();
        Positions positions = Positions.of(view);
        return view.targets().values().stream()
                .map(target -> target(view, target, stored, positions))
                .toList();
    }

    TargetStatus target(ControlView.Snapshot view, Target target) {
        return target(view, target, blobStore.names(), Positions.of(view));
    }

    private TargetStatus target(ControlView.Snapshot view, Target target, Set<String> stored, Positions positions) {
        TargetSettings settings = target.settings();
        Proto.TargetState targetState = view.targetState(target);
        String summary = BlobStore.summaryName(target);
        Proto.Note note = view.note(summary);
        String state = note.getFailed()
                ? "failed"
                : !stored.contains(summary)
                        ? "preparing"
                        : targetState.getAdmittedInRound() < settings.budget() ? "open" : "full";
        Proto.Phase phase = view.phase(target);
        Proto.Note disk = view.note(ControlView.DISK);
        Optional<String> warning = disk.getFailed() && Positions.takesRows(view, target) && positions.isLate(target)
                ? Optional.of("it cannot catch up on earlier rows, since " + disk.getText())
                : TargetWarnings.of(
                        settings,
                        targetState,
                        view.counts(ControlView.INGEST).getPassed(),
                        view.counts(ControlView.SCORER).getDeferred());
        return new TargetStatus(
                target.name(),
                state,
                target.version().revision(),
                note.getText().isEmpty() ? null : note.getText(),
                warning.orElse(null),
                target.examples().size(),
                target.givenRows(),
                target.given().includesTarget(),
                settings.budget(),
                settings.rate(),
                settings.diversity() * (targetState.hasScale() ? targetState.getScale() : 1),
                settings.autoDiversity(),
                Objects.toString(settings.maxShare(), null),
                settings.hold(),
                settings.repeat(),
                Math.max(1, targetState.getRound()),
                targetState.getSeen(),
                targetState.getContaminated(),
                targetState.getFlawed(),
                targetState.getGivenCopies(),
                targetState.getReserve(),
                targetState.getAdmitted(),
                targetState.getWithdrawn(),
                targetState.getAdmittedInRound(),
                targetState.getEstimate(),
                targetState.getDrifted(),
                targetState.hasReplay() || phase == Proto.Phase.REBUILDING,
                phase == Proto.Phase.RESCORING,
                view.isFlushing(target),
                TargetWarnings.isFlushCancelled(targetState),
                targetState.getComplete()
                        && !view.isFlushing(target)
                        && phase == Proto.Phase.STEADY
                        && targetState.getSettings().getBudget() == settings.budget(),
                kafka.name(Topics.admitted(target.name())),
                Part.toJson(target.parts()),
                null);
    }

    /** The candidates that the scorer has yet to take, under the present reference. */
    static long waiting(ControlView.Snapshot view) {
        return Math.max(0, view.counts(ControlView.INGEST).getPassed() - view.scorerOutcomes());
    }

    private static long rejected(Proto.Counts counts) {
        return counts.getRejectedMap().values().stream()
                .mapToLong(Long::longValue)
                .sum();
    }
}

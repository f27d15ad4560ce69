package dev.sluice.service.explain;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import dev.sluice.report.Excerpt;
import dev.sluice.report.Interactions;
import dev.sluice.report.Pick;
import dev.sluice.scorer.quality.Flaw;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import dev.sluice.state.Rejection;
import dev.sluice.state.ShareCap;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Positions;
import dev.sluice.state.kafka.Withdrawals;
import dev.sluice.state.matching.GivenCopies;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.proto.Proto.Envelope;
import dev.sluice.state.storage.Wire;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** What became of a candidate, for each target, and why. */
record Explanation(
        CandidateIndex index,
        ControlView.Snapshot view,
        Withdrawals withdrawals,
        RemainingPicks remaining,
        Function<Target, Optional<Summary>> summaries) {
    private static final String WAITING = "waiting";
    private static final String CONTAMINATED = "contaminated";
    private static final String WITHDRAWN = "withdrawn";

    /** Explains what became of a row. Empty for an id that no row has had. */
    Optional<ObjectNode> of(String id) {
        Optional<Example> candidate = index.candidate(id);
        List<Rejection> rejections = index.rejections(id);
        if (candidate.isEmpty() && rejections.isEmpty() && !withdrawals.contains(id)) {
            return Optional.empty();
        }
        ObjectNode json = Json.object().put("id", id);
        if (withdrawals.contains(id)) {
            return Optional.of(withdrawn(json, id, candidate));
        }
        Envelope outcome = index.outcome(id).orElse(Envelope.getDefaultInstance());
        // Rejections of other rows with this id, such as repeats, say nothing of the candidate itself.
        if (candidate.isEmpty()) {
            reject(json, rejections.get(0));
        } else if (outcome.hasRejection()) {
            reject(json, Wire.decode(outcome.getRejection()));
        } else if (outcome.hasShift()) {
            json.put("state", "scored")
                    .put("why", "The model has scored it.")
                    .put("tokens", outcome.getShift().getTokens());
        } else if (index.wasDeferred(id)) {
            json.put("state", "deferred")
                    .put(
                            "why",
                            "Screening predicted that no open target would want it, so the model has not scored it."
                                    + " A target that is added later looks at it again.");
        } else {
            json.put("state", WAITING).put("why", "It was accepted, and waits for the model.");
        }
        candidate.ifPresent(example -> json.put("place", example.place()).setAll(Excerpt.of(example)));
        json.putArray("rejections").addAll(Lists.transform(rejections, Rejection::toJson));
        ArrayNode targets = json.putArray("targets");
        if (outcome.hasShift()) {
            Shift shift = Wire.decode(outcome.getShift());
            view.targets().values().forEach(target -> targets.add(forTarget(target, shift)));
        } else {
            view.targets()
                    .values()
                    .forEach(target ->
                            index.pick(target, id).ifPresent(pick -> targets.add(admittedEarlier(target, pick))));
        }
        return Optional.of(json);
    }

    /** For an admission that has no marginal under the target's present version. */
    private static ObjectNode admittedEarlier(Target target, Pick pick) {
        return Json.object()
                .put("target", target.name())
                .put("state", "admitted")
                .put("why", "It was admitted before the target's examples or the model changed, and it stays.")
                .put("rank", pick.rank())
                .put("round", pick.round());
    }

    /** Explains a withdrawn row, with none of its text. */
    private ObjectNode withdrawn(ObjectNode json, String id, Optional<Example> candidate) {
        json.put("state", WITHDRAWN)
                .put("why", "It was withdrawn, and no target will admit it.")
                .put("place", candidate.map(Example::place).orElse(""))
                .putArray("rejections");
        ArrayNode targets = json.putArray("targets");
        for (Target target : view.targets().values()) {
            index.pick(target, id)
                    .ifPresent(pick -> targets.addObject()
                            .put("target", target.name())
                            .put("state", WITHDRAWN)
                            .put("why", "It had been admitted, and has left the selection.")
                            .put("rank", pick.rank())
                            .put("round", pick.round()));
        }
        return json;
    }

    private static void reject(ObjectNode json, Rejection rejection) {
        String reason = rejection.reason();
        String state = switch (reason) {
            case "duplicate", "near_duplicate" -> "duplicate";
            case "excluded" -> CONTAMINATED;
            default -> "rejected";
        };
        json.put("state", state)
                .put("why", rejection.detail())
                .put("reason", reason)
                .put("place", rejection.place());
    }

    private ObjectNode forTarget(Target target, Shift shift) {
        String id = shift.example().id();
        ObjectNode json = Json.object().put("target", target.name());
        Optional<Summary> summary = summaries.apply(target);
        Optional<Pick> pick = index.pick(target, id);
        if (summary.isEmpty()) {
            return pick.map(earlier -> admittedEarlier(target, earlier))
                    .orElseGet(() ->
                            json.put("state", WAITING).put("why", "The target is not ready to score candidates."));
        }
        int round = pick.map(Pick::round)
                .orElse(Math.max(
                        index.lastRound(target), view.targetState(target).getRound()));
        List<Pick> picks = remaining.of(target, summary.get(), index.picks(target, round));
        Interactions interactions = new Interactions(target.settings(), summary.get(), picks, index::keptShift);
        // After a withdrawal, the round's picks have other terms than those that were published.
        Marginal marginal = picks.stream()
                .filter(one -> one.id().equals(id))
                .findFirst()
                .map(Pick::marginal)
                .orElseGet(() -> interactions.marginal(shift));
        Optional<Rejection> withheld = index.withheld(target, id);
        if (pick.isPresent()) {
            json.put("state", "admitted")
                    .put("why", whyAdmitted(pick.get().marginal()))
                    .put("rank", pick.get().rank());
        } else if (withheld.isPresent()) {
            json.put("state", withheldState(withheld.get().reason()))
                    .put("why", withheld.get().detail());
        } else if (index.isInReserve(target, id)) {
            json.put("state", WAITING).put("why", whyWaiting(target.settings(), picks, shift.example(), marginal));
        } else if (index.wasOffered(target, id) || (hasSeenAll(target) && !index.wasDeferred(id))) {
            json.put("state", "passed_over")
                    .put(
                            "why",
                            "The reserve was full, and others had lower marginals. It competes again if the budget is raised. "
                                    + worth(marginal));
        } else if (!Positions.takesRows(view, target)) {
            json.put("state", WAITING)
                    .put("why", "The budget was full before it came. The target looks at it once that is raised.");
        } else {
            json.put("state", WAITING).put("why", "It has not reached this target yet.");
        }
        json.put("round", round).setAll(marginal.toJson());
        return json.setAll(interactions.partners(shift));
    }

    private static String withheldState(String reason) {
        if (Flaw.isReason(reason)) {
            return "flawed";
        }
        return reason.equals(GivenCopies.REASON) ? "given" : CONTAMINATED;
    }

    /** A deferred row counts as seen, so this does not show that its shift has come. */
    private boolean hasSeenAll(Target target) {
        Proto.TargetState targetState = view.targetState(target);
        return targetState.getSeen()
                        + targetState.getContaminated()
                        + targetState.getFlawed()
                        + targetState.getGivenCopies()
                >= index.pool().total() + view.counts(ControlView.SCORER).getDeferred();
    }

    private static String whyAdmitted(Marginal marginal) {
        return marginal.total() < 0
                ? "It was the best in the reserve when a slot was free."
                : "A flush filled the budget with the best that was left. " + worth(marginal);
    }

    private String whyWaiting(TargetSettings settings, List<Pick> picks, Example row, Marginal marginal) {
        ShareCap cap = settings.maxShare();
        if (cap != null
                && picks.size() < settings.budget()
                && isFull(cap, cap.groupOf(row), picks, settings.budget())) {
            return "It is in the reserve, but rows with its value have all that the max share " + cap + " allows. "
                    + worth(marginal);
        }
        String obstacle = picks.size() >= settings.budget()
                ? "the budget is full"
                : settings.hold()
                        ? "this target admits only on a flush"
                        : marginal.total() < 0
                                ? "it needs a free slot, and to be the best there"
                                : "only a flush admits a marginal of 0 or more";
        return "It is in the reserve, but " + obstacle + ". " + worth(marginal);
    }

    private boolean isFull(ShareCap cap, long group, List<Pick> picks, int budget) {
        return picks.stream()
                        .filter(pick -> cap.groupOf(index.keptShift(pick.id()).example()) == group)
                        .count()
                >= cap.limit(budget);
    }

    private static String worth(Marginal marginal) {
        if (marginal.total() < 0) {
            return "By the estimate, it would help this target.";
        }
        return marginal.firstOrder() + marginal.self() < 0
                ? "Alone it would help, but the admitted or given rows make it redundant."
                : "By the estimate, it does not help this target.";
    }
}

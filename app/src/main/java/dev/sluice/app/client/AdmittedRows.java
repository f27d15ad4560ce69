package dev.sluice.app.client;

import dev.sluice.service.api.TargetStatus;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A target's selection as the service has it now, in the order of rank and without what was withdrawn. */
record AdmittedRows(TargetStatus target, List<Admission> admissions) {
    private static final int ATTEMPTS = 5;

    /** A null {@code round} stands for all. */
    static AdmittedRows read(Client client, String name, @Nullable Integer round) throws InterruptedException {
        long generation = client.generation(name, Client.ANY_GENERATION, 0);
        TargetStatus target = client.targetStatus(name);
        target.whyNoSelection().ifPresent(why -> {
            throw new InputException(why);
        });
        List<Admission> all = atLeast(target.admitted(), client, name, generation);
        int rounds = all.isEmpty() ? 1 : all.get(all.size() - 1).round();
        if (round != null && (round < 1 || round > rounds)) {
            throw new InputException(
                    "target " + name + " has no round " + round + ". Give one from 1 to " + rounds + ".");
        }
        Set<String> withdrawn = client.withdrawn();
        return new AdmittedRows(
                target,
                all.stream()
                        .filter(admission -> round == null || round == admission.round())
                        .filter(admission ->
                                !withdrawn.contains(admission.example().id()))
                        .toList());
    }

    List<Example> examples() {
        return admissions.stream().map(Admission::example).toList();
    }

    /** With no gap. The count can be visible a moment before the last of them. */
    private static List<Admission> atLeast(long least, Client client, String name, long generation)
            throws InterruptedException {
        List<Admission> admissions = new ArrayList<>();
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            Thread.sleep(attempt * 200L);
            client.admissions(name, generation, admissions.size())
                    .forEach(line -> admissions.add(Admission.fromJson(line)));
            if (admissions.size() >= least
                    && (admissions.isEmpty()
                            || admissions.get(admissions.size() - 1).rank() == admissions.size())) {
                return admissions;
            }
        }
        throw new IllegalStateException(
                "target %s has %d admissions, but the service did not give them all, so nothing was written. Try again."
                        .formatted(name, least));
    }
}

package dev.sluice.app.client;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.app.Run;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.HttpServer;
import dev.sluice.state.Admission;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import io.javalin.http.GoneResponse;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Against a stand-in for the service, which gives two of a target's four admissions and then changes. */
class FollowCommandTest {
    /** Afterwards the target has this generation, and rows whose ids start with this. */
    private static Run run(String command, int laterGeneration, String laterIds) {
        return run(
                command,
                laterGeneration,
                laterIds,
                Json.object().put("state", "full").put("budget", 4));
    }

    private static Run run(String command, int laterGeneration, String laterIds, ObjectNode status, Object... options) {
        AtomicBoolean changed = new AtomicBoolean();
        try (HttpServer service = new HttpServer(Access.local(0), Optional::empty, routes -> {
            routes.get("/v1/targets/t", ctx -> HttpServer.json(ctx, 200, status.put("admitted", 4)));
            routes.get("/v1/withdrawals", ctx -> ctx.result(""));
            routes.get("/v1/targets/t/admissions", ctx -> {
                String generation = String.valueOf(changed.get() ? laterGeneration : 1);
                if (!ctx.queryParams("generation").stream().allMatch(generation::equals)) {
                    throw new GoneResponse("target t was removed.");
                }
                ctx.header("Sluice-Generation", generation);
                if (!"0".equals(ctx.queryParam("limit"))) {
                    boolean later = changed.getAndSet(true);
                    ctx.result(IntStream.rangeClosed(Integer.parseInt(ctx.queryParam("after")) + 1, later ? 4 : 2)
                            .mapToObj(rank -> admission(later ? laterIds : "old", rank))
                            .map(line -> command.equals("export") ? line + "\n" : "data: " + line + "\n\n")
                            .collect(Collectors.joining()));
                }
            });
        })) {
            return command.equals("export")
                    ? Run.of("export", "t", "--url", service.url())
                    : Run.of(Stream.concat(
                                    Stream.of("follow", "t", "--exit", "--url", service.url()), Stream.of(options))
                            .toArray());
        }
    }

    private static String admission(String ids, int rank) {
        return new Admission("t", 1, rank, Fixtures.example(ids + rank, "Hi", "Hello"), new Marginal(-1, 0, 0))
                .toJson()
                .toString();
    }

    @Test
    void goesOnWithNoGapAndNoRepeatAfterTheServiceHangsUp() {
        assertThat(run("follow", 1, "old").succeeded().out().lines())
                .isEqualTo(List.of(admission("old", 1), admission("old", 2), admission("old", 3), admission("old", 4)));
    }

    @Test
    void stopsWhenTheNameHasPassedToAnotherTarget() {
        Run run = run("follow", 2, "new");

        assertThat(run.out()).hasLineCount(2).doesNotContain("new");
        assertThat(run.err()).contains("was removed");
        assertThat(run.status()).isEqualTo(2);
    }

    @Test
    void stopsWhenTheServiceComesBackWithOtherData() {
        Run run = run("follow", 1, "new");

        assertThat(run.out()).hasLineCount(2).doesNotContain("new");
        assertThat(run.err()).contains("rank 2", "'old2'", "'new2'");
        assertThat(run.status()).isEqualTo(2);
    }

    @Test
    void exportJoinsNoTwoTargetsEither() {
        Run run = run("export", 2, "new");

        assertThat(run.out()).isEmpty();
        assertThat(run.err()).contains("was removed");
    }

    @Test
    void aFailedUpdateEndsItOnlyAfterEveryAdmission() {
        Run run = run(
                "follow",
                1,
                "old",
                Json.object()
                        .put("state", "failed")
                        .put("note", "no example fits.")
                        .put("budget", 4));

        assertThat(run.out()).hasLineCount(4);
        assertThat(run.err()).contains("no example fits.");
        assertThat(run.status()).isEqualTo(2);
    }

    @Test
    void aRepeatingTargetGivesOneMoreBudgetOfRanks() {
        ObjectNode repeating =
                Json.object().put("state", "open").put("budget", 2).put("repeat", true);

        assertThat(run("follow", 1, "old", repeating).succeeded().out()).hasLineCount(2);
        assertThat(run("follow", 1, "old", repeating, "--after", 2)
                        .succeeded()
                        .out()
                        .lines())
                .containsExactly(admission("old", 3), admission("old", 4));
    }
}

package dev.sluice.app.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.app.Run;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.HttpServer;
import dev.sluice.state.Admission;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import dev.sluice.state.Marginal;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Against a stand-in for the service, whose target counts three admissions. */
class ExportCommandTest {
    @TempDir
    Path folder;

    /** {@code visible} is the last rank that each request is given. */
    private Run export(IntSupplier visible) {
        try (HttpServer service = new HttpServer(Access.local(0), Optional::empty, routes -> {
            routes.get(
                    "/v1/targets/t",
                    ctx -> HttpServer.json(
                            ctx,
                            200,
                            Json.object().put("name", "t").put("state", "full").put("admitted", 3)));
            routes.get("/v1/withdrawals", ctx -> ctx.result(""));
            routes.get(
                    "/v1/targets/t/admissions",
                    ctx -> ctx.result(
                            IntStream.rangeClosed(Integer.parseInt(ctx.queryParam("after")) + 1, visible.getAsInt())
                                    .mapToObj(ExportCommandTest::admission)
                                    .collect(Collectors.joining())));
        })) {
            return Run.of("export", "t", "--url", service.url(), "--out", folder.resolve("out.jsonl"));
        }
    }

    private static String admission(int rank) {
        return new Admission("t", 1, rank, Fixtures.examples(3).get(rank - 1), new Marginal(-1, 0, 0), rank == 2)
                        .toJson()
                + "\n";
    }

    @Test
    void asksAgainUntilItHasAsManyAsTheTargetCounts() {
        export(new AtomicInteger()::incrementAndGet).succeeded();

        assertThat(folder.resolve("out.jsonl")).content().hasLineCount(3);
    }

    @Test
    void writesNothingIfSomeNeverCome() {
        Run run = export(() -> 2);

        assertThat(run.status()).isEqualTo(1);
        assertThat(run.err()).contains("has 3 admissions", "nothing was written");
        assertThat(folder.resolve("out.jsonl")).doesNotExist();
    }

    @Test
    void saysHowManyRowsWereJudgedOnlyByTheirStart() {
        assertThat(export(() -> 3).succeeded().err()).contains("1 of the chosen rows was judged only as far as");
    }
}

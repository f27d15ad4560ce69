package dev.sluice.service.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.sluice.service.http.Access;
import dev.sluice.service.http.FileQuery;
import dev.sluice.service.http.HttpServer;
import dev.sluice.service.http.RowsBody;
import dev.sluice.state.Example;
import io.javalin.http.Context;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class SelectionFileTest {
    private static final String TABLE = "question;answer\nWhy?;\"Parce que; voilà\"\n";

    @Test
    void aTableComesBackAsItWasAndOnePastTheLimitIsRefusedWhole() throws IOException, InterruptedException {
        try (HttpServer server = new HttpServer(
                Access.local(0), Optional::empty, routes -> routes.get("/{limit}", SelectionFileTest::serve))) {
            HttpResponse<String> table = get(server, "/1000");
            HttpResponse<String> refusal = get(server, "/10");

            assertThat(table.body()).isEqualTo(TABLE);
            assertThat(table.headers().firstValue("Content-Disposition")).hasValue("attachment; filename=\"why.csv\"");
            assertThat(refusal.statusCode()).isEqualTo(409);
            assertThat(refusal.body()).contains("too large", "sluice export");
        }
    }

    private static void serve(Context ctx) throws IOException {
        long limit = Long.parseLong(ctx.pathParam("limit"));
        try (SelectionFile file = new SelectionFile(SelectionFile.format("original"), limit)) {
            RowsBody.read(
                    ByteString.copyFromUtf8(TABLE), FileQuery.DEFAULT, notice -> {}, row -> file.add((Example) row));
            file.write();
            file.send(ctx, "why", ctx.res().getOutputStream());
        }
    }

    private static HttpResponse<String> get(HttpServer server, String path) throws IOException, InterruptedException {
        HttpRequest request = HttpRequest.newBuilder(server.url().resolve(path)).build();
        return HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
    }
}

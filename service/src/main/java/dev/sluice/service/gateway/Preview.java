package dev.sluice.service.gateway;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.protobuf.ByteString;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.report.Excerpt;
import dev.sluice.service.http.FileQuery;
import dev.sluice.service.http.RowsBody;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Parsed;
import dev.sluice.state.Rejection;
import java.io.IOException;

/** Reads a file as an upload would, keeps none of it, and says how it was read. */
final class Preview {
    private static final int SHOWN = 3;

    private final ObjectNode json = Json.object();
    private final ArrayNode rows = json.putArray("rows");
    private final ArrayNode rejections = json.putArray("rejections");
    private int accepted;
    private int rejected;

    private Preview() {}

    static ObjectNode of(ByteString body, FileQuery file) throws IOException {
        return new Preview().read(body, file);
    }

    private ObjectNode read(ByteString body, FileQuery file) throws IOException {
        FieldSample sample = new FieldSample();
        ReadSettings settings = file.settings()
                .withNotices(json.putArray("notices")::add)
                .withDescriptions(json.putArray("descriptions")::add)
                .withObserver(sample);
        RowsBody.check(body, file.with(settings), this::add);
        boolean isUnknownTable =
                sample.isEmpty() && rejections.path(0).path("reason").asText().equals("unknown_fields");
        if (isUnknownTable) {
            // The reader opens no table whose header it does not know, but it reads any table by position.
            ReadSettings byPosition = new ReadSettings(ColumnMapping.parse("text=1"), settings.encoding());
            RowsBody.check(body, file.with(byPosition.withObserver(sample)), row -> {});
        }
        return json.put("accepted", accepted)
                .put("rejected", rejected)
                .put("header_guessed", isUnknownTable)
                .set("fields", isUnknownTable ? sample.fieldsUnderHeader() : sample.fields());
    }

    private void add(Parsed row) {
        if (row instanceof Example example && accepted++ < SHOWN) {
            rows.add(Excerpt.of(example).put("place", example.place()));
        } else if (row instanceof Rejection rejection && rejected++ < SHOWN) {
            rejections.add(rejection.toJson());
        }
    }
}

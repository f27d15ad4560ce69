package dev.sluice.service.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.protobuf.ByteString;
import dev.sluice.ingest.ReadSettings;
import dev.sluice.ingest.io.Encodings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.service.api.Api;
import dev.sluice.service.http.FileQuery;
import io.javalin.http.ContentTooLargeResponse;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PreviewTest {
    private static final String TABLE = "Tickets of May\nFrage;Antwort;\nWhy?;;\n" + "How?;So.;\n".repeat(5);

    @Test
    void aTableWithUnknownColumnsGivesTheNamesBelowItsTitleAndAValueOfEach() throws IOException {
        JsonNode preview = preview(TABLE, ColumnMapping.NONE);

        assertThat(preview.path("header_guessed").asBoolean()).isTrue();
        assertThat(fields(preview)).containsExactly("Frage=Why?", "Antwort=So.");
        assertThat(preview.path("accepted").asInt()).isZero();
    }

    @Test
    void aMappedTableIsCountedWholeAndItsFirstRowsAreShown() throws IOException {
        JsonNode preview = preview(TABLE, ColumnMapping.parse("prompt=Frage,reply=Antwort"));

        assertThat(preview.path("accepted").asInt()).isEqualTo(5);
        assertThat(preview.path("rows").findValuesAsText("place")).containsExactly("f:4", "f:5", "f:6");
        assertThat(preview.at("/rows/0/messages/1/content").asText()).isEqualTo("So.");
        assertThat(preview.path("rejections").findValuesAsText("place")).containsExactly("f:3");
    }

    @Test
    void rowsOfNoKnownKindGiveTheirNestedFieldsByPathsThatAMappingTakes() throws IOException {
        String rows =
                "{\"ask\": {\"de\": \"Wie?\"}, \"say\": \"So.\"}\n[1]\n{\"ask\": {\"de\": \"Wo?\"}, \"say\": \"Da.\", \"tags\": [1]}\n";

        assertThat(fields(preview(rows, ColumnMapping.NONE))).containsExactly("ask.de=Wie?", "say=So.", "tags=[1]");
        assertThat(preview(rows, ColumnMapping.parse("prompt=ask.de,reply=say"))
                        .path("accepted")
                        .asInt())
                .isEqualTo(2);
    }

    @Test
    void aColumnThatNoRowHasIsRefused() {
        assertThatThrownBy(
                        () -> preview("{\"prompt\": \"Q\", \"response\": \"A\"}", ColumnMapping.parse("system=rules")))
                .hasMessageContaining("'rules', but no row has such a field");
    }

    @Test
    void aFileThatAnUploadWouldRefuseForItsSizeIsRefused() {
        String rows = "text\n" + "a\n".repeat(Api.MAX_REQUEST_ROWS + 1);

        assertThatThrownBy(() -> preview(rows, ColumnMapping.NONE)).isInstanceOf(ContentTooLargeResponse.class);
    }

    @ParameterizedTest
    @ValueSource(strings = {"89504e470d0a1a0a0a0a", "ffd8ffe00a0a", "255044462d312e340a780a"})
    void aPictureOrAPdfIsOneRejectionThatNamesIt(String hex) throws IOException {
        JsonNode preview = Preview.of(ByteString.fromHex(hex), FileQuery.DEFAULT);

        assertThat(preview.path("rejected").asInt()).isOne();
        assertThat(preview.at("/rejections/0/detail").asText()).contains("not a file of rows");
        assertThat(fields(preview)).isEmpty();
    }

    private static JsonNode preview(String text, ColumnMapping columns) throws IOException {
        return Preview.of(
                ByteString.copyFromUtf8(text), new FileQuery("f", new ReadSettings(columns, Encodings.OF_A_REQUEST)));
    }

    private static List<String> fields(JsonNode preview) {
        return preview.path("fields")
                .valueStream()
                .map(field ->
                        field.path("name").asText() + "=" + field.path("value").asText())
                .toList();
    }
}

package dev.sluice.service.http;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.google.protobuf.ByteString;
import dev.sluice.ingest.io.SizeLimits;
import io.javalin.http.ContentTooLargeResponse;
import java.io.IOException;
import java.util.Locale;

/** Parses a body that is one JSON value. Its tree takes many times its length, so the limits follow from the heap. */
public final class JsonBody {
    private static final long HEAP = Runtime.getRuntime().maxMemory();
    private static final long MAX_MIB = Math.min(RequestBody.MAX_BYTES, HEAP / 32) >> 20;
    private static final long MAX_TOKENS = Math.min(8_000_000, HEAP / 512);

    /** Above that of any row, inside a part of a target. */
    private static final int MAX_DEPTH = 200;

    private static final JsonMapper MAPPER = JsonMapper.builder(JsonFactory.builder()
                    .streamReadConstraints(StreamReadConstraints.builder()
                            .maxDocumentLength(MAX_MIB << 20)
                            .maxTokenCount(MAX_TOKENS)
                            .maxNestingDepth(MAX_DEPTH)
                            .maxStringLength(SizeLimits.ROW_BYTES)
                            .build())
                    .build())
            .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .build();

    private JsonBody() {}

    /** Throws an IOException if the body is not JSON. */
    public static JsonNode parse(ByteString body) throws IOException {
        try {
            return MAPPER.readTree(body.newInput());
        } catch (StreamConstraintsException e) {
            throw new ContentTooLargeResponse(String.format(
                    Locale.ROOT,
                    "with this gateway's heap, a JSON body may hold %d MiB and %,d names, values and brackets,"
                            + " %d levels deep, with no text over %d MiB. Send less in one request.",
                    MAX_MIB,
                    MAX_TOKENS,
                    MAX_DEPTH,
                    SizeLimits.ROW_BYTES >> 20));
        }
    }
}

package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.google.common.collect.Iterables;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Message;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Rejects a row that makes a conversation, but not one to learn from as text. */
final class RowChecks {
    private static final List<String> MEDIA =
            FieldNames.of("image images image_0 image_1 image1 video videos audio audios");
    private static final List<String> MEDIA_LINKS = Stream.of("image", "img", "video", "audio")
            .flatMap(kind ->
                    Stream.of("_url", "_urls", "_path", "_paths", "_file").map(end -> kind + end))
            .toList();

    /** What tells a picture from the other things that are called an image, such as a container's. */
    private static final Pattern MEDIA_FILE = Pattern.compile(
            "(?is)(https?://|data:|/9j/|iVBOR).*|.*\\.(jpe?g|png|gif|webp|bmp|tiff?|mp[34]|avi|mov|mkv|webm|wav|flac|ogg|m4a)");

    private static final String MEDIA_LINK =
            "a field points to an image, a video or a sound. Sluice scores the text without it.";
    private static final String PREFERENCE =
            "the rejected reply is not read. Sluice scores a preference row as fine-tuning on its chosen reply.";
    /** In rows of these kinds, a label is no verdict. */
    private static final Set<String> UNLABELLED = Set.of(RowSchemas.CHOICE, RowSchemas.PREFERENCE);

    /** KTO's rows carry their verdict as label in TRL and ms-swift, and as kto_tag in LLaMA-Factory. */
    private static final List<String> VERDICTS = FieldNames.of("kto_tag label is_correct is_safe");

    private static final Set<String> DENIALS = Set.of("false", "no");

    /** Where the APIs and the inference servers say why a reply ended. */
    private static final Set<String> ENDINGS = Set.copyOf(
            FieldNames.of(
                    "finish_reason finishReason native_finish_reason stop_reason stopReason done_reason reason stop_type status"));

    private static final List<String> CUT_OFF = FieldNames.of(
            "length limit incomplete max_tokens max_output_tokens model_length model_context_window_exceeded content_filter");

    /** A row whose text has none of these marks no cut-off, and is spared the search. */
    static final List<String> CUT_OFF_TRACES = List.of("eason", "stop_type", "ncomplete", "runcated");

    private RowChecks() {}

    static void check(RowReading reading) {
        List<Message> messages = reading.messages;
        if (messages.size() > 1 && reading.last(Message.TEXT) >= 0) {
            throw new BadRowException(
                    "unknown_role", "a turn has the role 'text'. Use system, user, assistant or tool.");
        }
        if (reading.questionsOnly) {
            return;
        }
        requireNoMedia(reading);
        if (!Iterables.any(messages, Message::isScored)) {
            throw new BadRowException(
                    "no_reply",
                    "every reply is masked, so there is nothing to learn from. Unmask one, or leave the row out.");
        }
        String rejected = RejectedReplies.of(reading.row.value());
        if (!rejected.isEmpty()) {
            requireChosen(reading, rejected);
            reading.caveats.add(PREFERENCE);
        }
        if (!reading.isDocument() && !UNLABELLED.contains(reading.schema)) {
            for (String name : reading.row.fills(VERDICTS) ? VERDICTS : List.<String>of()) {
                requireLiked(reading, reading.row.get(name));
            }
        }
    }

    static void noteCutOff(JsonNode node, Set<String> caveats) {
        node.forEachEntry((name, why) -> {
            String word = ENDINGS.contains(name)
                    ? Field.of(why.has("type") ? why.get("type") : why).word()
                    : "";
            if (CUT_OFF.contains(word)
                    || (name.equals("truncated") && Field.of(why).word().equals("true"))) {
                caveats.add(name + " is " + (word.isEmpty() ? "true" : word)
                        + ", as when a reply was cut off. It is scored as if whole.");
            }
        });
        for (JsonNode inner : node) {
            if (inner.isContainerNode() || (inner.isTextual() && inner.asText().startsWith("{"))) {
                noteCutOff(Field.of(inner).unquoted().value(), caveats);
            }
        }
    }

    private static void requireNoMedia(RowReading reading) {
        Field row = reading.row;
        for (String name : row.fills(MEDIA) ? MEDIA : List.<String>of()) {
            Field files = row.get(name).unquoted();
            if (files.isEmpty()
                    || (files.value().isContainerNode() && files.paragraphs().isEmpty())) {
                continue;
            }
            String kind = name.replaceFirst("s$|_?\\d$", "");
            boolean attached = files.value().isContainerNode()
                    || MEDIA_FILE.matcher(files.text()).matches();
            boolean tagged =
                    Iterables.any(reading.messages, turn -> turn.content().contains("<" + kind + ">"));
            if (tagged || (attached && !reading.isDocument())) {
                throw ContentBlocks.media(files.path(), kind);
            }
            if (attached) {
                reading.caveats.add(MEDIA_LINK);
            }
        }
        if (!reading.isDocument() && row.fills(MEDIA_LINKS)) {
            reading.caveats.add(MEDIA_LINK);
        }
    }

    /** {@code rejected} is JSON. A pair whose two replies are the same is no fault. */
    private static void requireChosen(RowReading reading, String rejected) {
        String reply = TextNode.valueOf(
                        reading.messages.get(reading.messages.size() - 1).content())
                .toString();
        if (reply.length() > 2
                && rejected.contains(reply)
                && reading.mapped("reply").isEmpty()
                && !reading.row.first(FieldNames.CHOSEN).value().toString().contains(reply)) {
            throw new BadRowException(
                    "disliked",
                    "the reply is the rejected one. Make the chosen reply the row's only other one, or name it with --columns.");
        }
    }

    private static void requireLiked(RowReading reading, Field verdict) {
        if (verdict.isEmpty() || TurnMasks.weight(verdict) != 0) {
            return;
        }
        // A label may also be the answer itself, or the number of an option.
        String reply = reading.messages.get(reading.last(Message.ASSISTANT)).content();
        String word = Field.normal(reply).replace(".", "");
        boolean isAnswer = DENIALS.contains(word) || reply.equals(verdict.text());
        if (verdict.path().equals("label")
                ? isAnswer || OptionList.in(reading.row).isPresent()
                : word.equals("unsafe") && verdict.path().equals("is_safe")) {
            return;
        }
        throw new BadRowException(
                "disliked",
                verdict.path() + " is " + verdict.word() + ", which marks a reply not to learn from."
                        + " If the field means something else, use " + reading.columns.adding("skip", verdict.path())
                        + ".");
    }
}

package dev.sluice.scorer.text;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class OmissionTest extends SmallTokenizer {
    private static final String CONTENT_ONLY = chatml("{{ m.content.split('</think>')[-1] }}");

    @Test
    void aReplyLeftWithOnlyItsEndTokenIsNotScored() throws IOException {
        Message[] chat = {user("a"), call(""), result("low"), reply("b")};

        assertThat(marked(CONTENT_ONLY, chat)).containsOnlyOnce("[").endsWith("[b<|im_end|>]");
        assertThat(version(CONTENT_ONLY, chat)).isEqualTo(2);
        assertThat(marked(CONTENT_ONLY, user("a"), call("b"))).endsWith("[b<|im_end|>]");
        for (Message emptied : List.of(call(""), reasoned("why", ""), reply("<think>why</think>"))) {
            assertThat(marked(CONTENT_ONLY, user("a"), emptied)).startsWith("no_reply: the chat template drops");
        }
    }

    @Test
    void eachRowCountsOnceHoweverOftenItIsEncoded() {
        List<Example> rows = List.of(
                row("", user("a"), reply("b")),
                row("", user("a"), reasoned("why", "b")),
                row("", user("a"), reply("<think>why</think>b"), user("c"), reasoned("why", "d")),
                row(TOOLS, user("a"), call("I will call tide.")));
        try (Encoder encoder = open(CONTENT_ONLY)) {
            encoder.encode(rows, rejection -> {});
            encoder.encode(rows, rejection -> {});
        }

        assertThat(remarks).hasSize(3);
        assertThat(remarks.get(0)).startsWith("rows:1: the chat template drops a reasoning trace.");
        assertThat(remarks.get(2))
                .isEqualTo(
                        "The chat template dropped a tool call in 1 row, a reasoning trace in 2 rows, the list of tools in 1 row.");
    }

    @Test
    void aRunThatDoesNotEndStillGivesCounts() {
        try (Encoder encoder = open(CONTENT_ONLY)) {
            IntStream.range(0, 150).forEach(i -> encoder.version(row("", user("a" + i), reasoned("why", "b"))));

            assertThat(remarks).hasSize(2).last().asString().contains("So far", "a reasoning trace in 100 rows");
        }
    }

    @Test
    void aTurnThatIsSkippedIsNamedAndOneThatIsOnlyRewrittenIsNot() throws IOException {
        Message[] chat = {new Message("system", "say \"hi\""), user("a"), reply("<think>\n\n</think>b")};

        marked(chatml("{{ m.content.split('</think>')[-1] | tojson }}"), chat);
        assertThat(remarks).isEmpty();

        marked(chatml("{{ m.content if m.role != 'system' }}"), chat);
        assertThat(remarks).last().isEqualTo("The chat template dropped a turn's text in 1 row.");
    }
}

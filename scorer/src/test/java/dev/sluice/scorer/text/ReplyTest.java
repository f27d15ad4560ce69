package dev.sluice.scorer.text;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.state.InputException;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import dev.sluice.state.Progress;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which tokens count, under small templates that each have one habit of a real one. */
class ReplyTest extends SmallTokenizer {
    private static final String PLAIN = "{% for m in messages %}{{ m.role[0] }}>{{ m.content }}</s>{% endfor %}";
    private static final Message MASKED = new Message("assistant", "no", List.of(), "", "", "", true);

    @ParameterizedTest
    @ValueSource(strings = {"reasoning_content", "reasoning", "thinking", "thought", "tool_plan"})
    void aTraceReachesTheTemplateAndIsScored(String key) throws IOException {
        String template = chatml("{% if 'K' in m %}({{ m.K }}){% endif %}{{ m.content }}".replace("K", key));

        assertThat(marked(template, user("a"), reasoned("why", "b"))).endsWith("assistant>[(why)b<|im_end|>]");
        assertThat(remarks).isEmpty();
    }

    @Test
    void tuluWritesATraceAsAThought() throws IOException {
        assertThat(marked("tulu", user("a"), reasoned("why\n", "b")))
                .endsWith("<|assistant|>\n[<think>\nwhy\n</think>\n\nb</s>]");
    }

    @Test
    void aMaskedReplyIsContextOnly() throws IOException {
        Message[] chat = {user("a"), MASKED, user("c"), reply("d")};

        assertThat(marked(PLAIN, chat)).isEqualTo("u>a</s>a>no</s>u>c</s>a>[d</s>]");
        assertThat(marked("tulu", chat)).endsWith("|>\nno</s>\n<|user|>\nc\n<|assistant|>\n[d</s>]");
        assertThat(marked(PLAIN, user("a"), MASKED)).startsWith("no_reply: every reply is masked");
    }

    @ParameterizedTest
    @ValueSource(strings = {PLAIN, "tulu"})
    void theLastReplyIsTheLastThatIsNotMasked(String template) throws IOException {
        try (Encoder encoder = open(template, null, true)) {
            assertThat(marked(encoder, row("", user("a"), reply("b"), user("c"), reply("d"), user("e"), MASKED)))
                    .containsOnlyOnce("[")
                    .contains("[d</s>]");
        }
    }

    @Test
    void whatTheKwargsAddToTheGenerationPromptIsContext() throws IOException {
        String template = chatml("{% if loop.last and m.role == 'assistant' %}(){% endif %}{{ m.content }}")
                + "{% if add_generation_prompt and thinks is false %}(){% endif %}";

        assertThat(marked(template, user("a"), reply("b"))).endsWith("assistant>[()b<|im_end|>]");
        try (Encoder encoder = open(template, "{\"thinks\": false, \"think\": 1}", false)) {
            assertThat(marked(encoder, row("", user("a"), reply("b")))).endsWith("assistant>()[b<|im_end|>]");
        }
        assertThat(remarks).singleElement().asString().contains("does not read think,");
    }

    @ParameterizedTest
    @CsvSource({
        "qwen3_5, (~~), '', (~~)[b",
        "qwen3_5, (~,   '', (~~[)b",
        "qwen3_5, (~,   so, (~[so~)b",
        "qwen3,   (~~), '', [(~~)b"
    })
    void forQwen35TheDefaultGenerationPromptIsContextToo(String type, String prefill, String trace, String expected)
            throws IOException {
        String template =
                chatml("{% if loop.last and m.role == 'assistant' %}(~{{ m.reasoning }}~){% endif %}{{ m.content }}")
                        + "{% if add_generation_prompt %}" + prefill + "{% endif %}";
        ChatSettings chat = new ChatSettings(template.replace("~", "{{ '\\n' }}"), null, false);

        try (Encoder encoder =
                new Encoder(files(), Json.object().put("model_type", type), chat, 64, 64, Progress.SILENT)) {
            assertThat(marked(encoder, row("", user("a"), reasoned(trace, "b"))))
                    .endsWith("assistant>" + expected.replace('~', '\n') + "<|im_end|>]");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"thinks=false", "[]", "", "{\"messages\": []}"})
    void kwargsThatCannotBeMeantAreRefused(String kwargs) {
        assertThatThrownBy(() -> open(PLAIN, kwargs, false))
                .isInstanceOf(InputException.class)
                .hasMessageContaining("--chat-template-kwargs");
    }

    @Test
    void withNoEndOfTurnTokenTheNextTurnsOpeningStopsTheReply() throws IOException {
        String template = "{% for m in messages %}{{ '<|im_start|>' if m.role == 'user' else '<|eot_id|>' }}"
                + "{{ m.content }}{% endfor %}";
        Message[] chat = {user("a"), reply("b"), user("c"), reply("d")};

        assertThat(marked(template, chat)).isEqualTo("<|im_start|>a<|eot_id|>[b<|im_start|>]c<|eot_id|>[d]");
        assertThat(version(template, chat)).isEqualTo(2);
        assertThat(version(template, user("a"), reply("b"))).isEqualTo(1);
        assertThat(version(PLAIN, chat)).isEqualTo(1);
    }

    @Test
    void anEndOfTurnTokenMayBeWrittenByWhateverComesNext() throws IOException {
        String template = "{% for m in messages %}{{ '<|eot_id|>' if not loop.first }}{{ m.role[0] }}>{{ m.content }}"
                + "{% for c in m.tool_calls %}{{ c.function.name }}{% endfor %}{% endfor %}<|eot_id|>";

        assertThat(marked(template, user("a"), call(""), result("low"), reply("b")))
                .isEqualTo("u>a<|eot_id|>a>[tide<|eot_id|>]t>low<|eot_id|>a>[b<|eot_id|>]");
    }

    @Test
    void theMarksAroundAResponseAreTheModelsToWrite() throws IOException {
        String template = "{% for m in messages %}{{ m.role[0] }}>"
                + "{{ m.content if m.role == 'user' else '<|im_start|>' + m.content + '<|im_end|>' }}</s>"
                + "{% endfor %}a><|eot_id|>";

        assertThat(marked(template, user("a"), reply("b")))
                .isEqualTo("u>a</s>a>[<|im_start|>b<|im_end|></s>]a><|eot_id|>");
        assertThat(version(template, user("a"), reply("b"))).isEqualTo(2);
    }

    @Test
    void aTemplateThatNeedsToolsServesTheRowsThatHaveThem() throws IOException {
        try (Encoder encoder = open("{% for t in tools %}{{ t.function.name }};{% endfor %}" + PLAIN)) {
            assertThat(marked(encoder, row(TOOLS, user("a"), reply("b")))).isEqualTo("tide;u>a</s>a>[b</s>]");
            assertThat(marked(encoder, row("", user("a"), reply("b")))).contains("only for a row with tools");
        }
    }

    @Test
    void argumentsGoAsTextToATemplateThatFailsOnAnObject() throws IOException {
        String calls = "{{ m.content }}{% for c in m.tool_calls %}{{ c.function.name + X }}{% endfor %}";

        assertThat(marked(chatml(calls.replace("X", "c.function.arguments")), user("a"), call("")))
                .endsWith("[tide{\"at\":1}<|im_end|>]");
        assertThat(marked(chatml(calls.replace("X", "c.function.arguments | tojson")), user("a"), call("")))
                .endsWith("[tide{\"at\": 1}<|im_end|>]");
    }

    @Test
    void neitherTheEndOfTheResultsNorASecondHeaderIsScored() throws IOException {
        String template = """
                {% for m in messages %}
                {% if m.tool_calls %}a>{{ m.tool_calls[0].function.name }}</s>{% endif %}
                {% if m.role == 'tool' %}({{ m.content }}
                {%- elif loop.previtem and loop.previtem.role == 'tool' %}){{ m.content }}</s>
                {%- else %}{{ m.role[0] }}>{{ m.content }}</s>{% endif %}
                {% endfor %}{{ ')' if messages[-1].role == 'tool' }}""";

        assertThat(marked(template, user("a"), call(""), result("low"), reply("b")))
                .isEqualTo("u>a</s>a>[tide</s>]a></s>(low)[b</s>]");
        assertThat(marked(template, user("a"), call("b"))).isEqualTo("u>a</s>a>[tide</s>]a>[b</s>]");
    }

    @Test
    void resultsInsideTheCallingTurnAreNotScored() throws IOException {
        String template = """
                {% for m in messages %}
                {% if m.tool_calls %}a>{{ m.tool_calls[0].function.name }}<|im_start|>
                {%- if not loop.last %}{{ loop.nextitem.content }}<|im_end|>{{ m.content }}{% endif %}
                {% elif m.role != 'tool' %}{{ m.role[0] }}>{{ m.content }}</s>{% endif %}
                {% endfor %}""";

        assertThat(marked(template, user("a"), call("so"), result("low"), reply("b")))
                .isEqualTo("u>a</s>a>[tide<|im_start|>]low<|im_end|>[so]a>[b</s>]");
    }
}

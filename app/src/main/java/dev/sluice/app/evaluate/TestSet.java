package dev.sluice.app.evaluate;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.LinkedListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import dev.sluice.scorer.model.Generator;
import dev.sluice.scorer.model.Model;
import dev.sluice.scorer.text.Encoder;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Message;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** One test file, ready to be put to a model. */
final class TestSet {
    static final String LOSS = "loss";

    /** The tokens allowed for a phrase that has no thought before it, unless some answer has over half as many. */
    private static final int PHRASE_TOKENS = 32;

    /** The version of the rules by which written answers are marked. */
    private static final int MARKING = 4;

    private record Choice(Tokens row, List<Tokens> options, int right) {}

    private record Written(Tokens row, String answer) {}

    private final Encoder encoder;
    private final List<Tokens> rows;
    private final int newTokens;
    private final List<Choice> choices = new ArrayList<>();
    private final List<Written> sums = new ArrayList<>();
    private final List<Written> phrases = new ArrayList<>();

    /** {@code newTokens} is the most that the model may write for a row; 0 measures the loss alone. */
    TestSet(List<Tokens> rows, Encoder encoder, int newTokens) {
        this.rows = FineTuneRunner.byContent(rows);
        this.encoder = encoder;
        this.newTokens = newTokens;
        if (newTokens > 0) {
            this.rows.stream()
                    .filter(this::isWhole)
                    .forEach(row -> Question.of(row.example()).ifPresent(question -> add(row, question)));
        }
    }

    /** A metric's score on each row, from what {@link #evaluate} gave. */
    static double[] scores(JsonNode metrics, String metric) {
        return metrics.path(metric)
                .valueStream()
                .mapToDouble(JsonNode::asDouble)
                .toArray();
    }

    /** The mean, in tokens. */
    double replyLength() {
        return rows.stream().mapToInt(Tokens::replyLength).average().orElseThrow();
    }

    /** Tells apart test sets whose metrics may differ. */
    String key() {
        String written = sums.size() + phrases.size() == 0 ? "" : "/" + MARKING;
        // Options may come from a field that is no part of a row's content.
        List<Tokens> options =
                choices.stream().flatMap(choice -> choice.options.stream()).toList();
        return FineTuneRunner.digest(rows, encoder) + "/" + newTokens + "/"
                + (options.isEmpty() ? "0" : FineTuneRunner.digest(options, encoder)) + written;
    }

    private void add(Tokens row, Question question) {
        if (question instanceof Question.Choice choice) {
            List<Tokens> options = encoder.encode(
                    Lists.transform(choice.options(), option -> withReply(row.example(), option)), rejection -> {});
            if (options.size() == choice.options().size() && options.stream().allMatch(this::isWhole)) {
                choices.add(new Choice(
                        row, options.stream().map(Tokens::lastReplyOnly).toList(), choice.right()));
            }
        } else if (question instanceof Question.Sum sum) {
            sums.add(new Written(row, sum.answer()));
        } else if (question instanceof Question.Phrase phrase) {
            phrases.add(new Written(row, phrase.answer()));
        }
    }

    private boolean isWhole(Tokens row) {
        return row.ids().length < encoder.maxTokens();
    }

    private static Example withReply(Example example, String reply) {
        List<Message> messages = new ArrayList<>(example.messages());
        messages.set(messages.size() - 1, new Message(Message.ASSISTANT, reply));
        return new Example(example.id(), messages, example.tools(), example.row(), example.place());
    }

    /** Each metric's score on each row that allows it. A tenth of the rows or fewer make no metric. */
    ObjectNode evaluate(Model model) {
        ListMultimap<String, Double> scores = LinkedListMultimap.create();
        Map<Tokens, Double> losses = new HashMap<>();
        // Each row stands just before its options, so that their prompt is read once.
        measure(
                model,
                choices.stream()
                        .flatMap(choice -> Stream.concat(Stream.of(choice.row), choice.options.stream()))
                        .toList(),
                losses);
        for (Choice choice : choices) {
            List<Double> options = Lists.transform(choice.options, option -> requireNonNull(losses.get(option)));
            long asGood = options.stream()
                    .filter(loss -> loss <= options.get(choice.right))
                    .count();
            scores.put("accuracy", asGood == 1 ? 1.0 : 0);
        }
        write(
                new Generator(model, newTokens),
                sums,
                losses,
                (text, answer) -> scores.put("exact_match", AnswerMetrics.endsWithNumber(text, answer) ? 1.0 : 0));
        boolean thinks = phrases.stream()
                .flatMap(phrase -> phrase.row.example().messages().stream())
                .anyMatch(turn -> !turn.reasoning().isEmpty());
        int phraseTokens = phrases.stream()
                .mapToInt(phrase -> 2 * phrase.row.lastReplyOnly().replyLength())
                .reduce(PHRASE_TOKENS, Math::max);
        write(
                new Generator(model, thinks ? newTokens : Math.min(newTokens, phraseTokens)),
                phrases,
                losses,
                (text, answer) -> {
                    scores.put("exact_match", AnswerMetrics.matches(text, answer) ? 1.0 : 0);
                    scores.put("f1", AnswerMetrics.f1(text, answer));
                });
        measure(model, rows.stream().filter(row -> !losses.containsKey(row)).toList(), losses);

        ObjectNode result = Json.object();
        rows.stream().map(losses::get).forEach(result.putArray(LOSS)::add);
        scores.asMap().forEach((metric, values) -> {
            if (values.size() * 10L > rows.size()) {
                values.forEach(result.putArray(metric)::add);
            }
        });
        return result;
    }

    private static void measure(Model model, List<Tokens> some, Map<Tokens, Double> losses) {
        double[] measured = model.losses(some);
        for (int i = 0; i < measured.length; i++) {
            losses.put(some.get(i), measured[i]);
        }
    }

    private void write(
            Generator generator,
            List<Written> questions,
            Map<Tokens, Double> losses,
            BiConsumer<String, String> score) {
        Iterator<Generator.Answer> answers =
                generator.answers(Lists.transform(questions, Written::row)).iterator();
        for (Written question : questions) {
            Generator.Answer answer = answers.next();
            losses.put(question.row, answer.loss());
            score.accept(encoder.decode(answer.reply()), question.answer);
        }
    }
}

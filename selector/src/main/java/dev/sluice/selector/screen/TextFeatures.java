package dev.sluice.selector.screen;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import dev.sluice.state.matching.Words;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/**
 * A row as a sparse vector, by the hashing trick. The dot product of two is about the cosine of their prompts' word 1-
 * and 2-grams, plus twice that of their replies', plus exp(-(difference of their log reply lengths)^2).
 *
 * @param prompt each is a feature's index, with its sign in the top bit
 */
public record TextFeatures(int[] prompt, int[] reply, float logLength) {
    private static final int HASHED = 1 << 18;
    private static final int LENGTH_BUMPS = 20;
    static final int DIMENSION = HASHED + LENGTH_BUMPS;

    /** Keeping the grams with the lowest hashes bounds a long row's size, and roughly keeps its cosines. */
    private static final int MOST_GRAMS = 128;

    interface Visitor {
        void visit(int index, double value);
    }

    public static TextFeatures of(Example example) {
        long[] reply = Words.of(example.messages().stream()
                .filter(Message::isScored)
                .map(turn -> turn.reasoning() + "\n" + turn.content())
                .collect(Collectors.joining("\n")));
        return new TextFeatures(
                grams(Words.of(example.prompt()), 1), grams(reply, 2), (float) Math.log(reply.length + 1));
    }

    byte[] encode() {
        ByteBuffer bytes = ByteBuffer.allocate(Integer.BYTES * (2 + prompt.length + reply.length));
        bytes.putFloat(logLength)
                .putInt(prompt.length)
                .asIntBuffer()
                .put(prompt)
                .put(reply);
        return bytes.array();
    }

    static TextFeatures decode(ByteBuffer bytes) {
        float logLength = bytes.getFloat();
        int[] prompt = new int[bytes.getInt()];
        int[] reply = new int[bytes.remaining() / Integer.BYTES - prompt.length];
        bytes.asIntBuffer().get(prompt).get(reply);
        return new TextFeatures(prompt, reply, logLength);
    }

    private static int[] grams(long[] words, long salt) {
        return LongStream.concat(Arrays.stream(Words.grams(words, 1)), Arrays.stream(Words.grams(words, 2)))
                .map(gram -> Words.mix(gram + salt))
                .sorted()
                .limit(MOST_GRAMS)
                .mapToInt(hash -> (int) hash & (Integer.MIN_VALUE | (HASHED - 1)))
                .toArray();
    }

    void forEach(Visitor visitor) {
        visit(prompt, Math.sqrt(1.0 / prompt.length), visitor);
        visit(reply, Math.sqrt(2.0 / reply.length), visitor);
        // Gaussian bumps half a unit apart, scaled to a length of 1.
        int nearest = Math.round(2 * logLength);
        for (int bump = Math.max(0, nearest - 3); bump <= Math.min(LENGTH_BUMPS - 1, nearest + 3); bump++) {
            visitor.visit(HASHED + bump, 0.75 * Math.exp(-2 * Math.pow(logLength - bump / 2.0, 2)));
        }
    }

    private static void visit(int[] grams, double size, Visitor visitor) {
        for (int gram : grams) {
            visitor.visit(gram & Integer.MAX_VALUE, gram < 0 ? -size : size);
        }
    }
}

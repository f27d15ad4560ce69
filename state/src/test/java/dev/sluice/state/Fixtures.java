package dev.sluice.state;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.math.BlockMatrix;
import dev.sluice.state.math.Vectors;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** What the tests of every module share. */
public final class Fixtures {
    public static final Path ROOT = Path.of(System.getProperty("sluice.root"));
    public static final Path TESTDATA = ROOT.resolve("testdata");
    public static final Path TINY_MODEL = TESTDATA.resolve("models/tiny-gpt2");

    private Fixtures() {}

    public static Example example(String id, String prompt, String reply) {
        List<Message> messages = List.of(new Message("user", prompt), new Message("assistant", reply));
        String row = new Example(id, messages, "", "", "").toJson().toString();
        return new Example(id, messages, "", row, "test:" + id);
    }

    /** The same row with one more field. */
    public static Example with(Example example, String field, String value) {
        String row = ((ObjectNode) Json.parse(example.row())).put(field, value).toString();
        return new Example(example.id(), example.messages(), example.tools(), row, example.place());
    }

    /** Distinct examples of three kinds. */
    public static List<Example> examples(int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> switch (i % 3) {
                    case 0 -> example("sum-" + i, "What is " + i + " plus 7?", "It is " + (i + 7) + ".");
                    case 1 -> example("odd-" + i, "Is " + i + " odd? Answer yes or no.", i % 2 == 1 ? "yes" : "no");
                    default -> example("say-" + i, "Count on from " + i, i + ", then " + (i + 1) + ", then " + (i + 2));
                })
                .toList();
    }

    public static Path write(Path file, List<Example> examples) throws IOException {
        return Files.write(file, examples.stream().map(Example::row).toList());
    }

    public static float[] gaussian(Random random, int size) {
        float[] vector = new float[size];
        for (int i = 0; i < size; i++) {
            vector[i] = (float) random.nextGaussian();
        }
        return vector;
    }

    /** A random positive semi-definite matrix. */
    public static BlockMatrix curvature(Random random, int blocks, int side) {
        float[] values = new float[blocks * side * side];
        for (int block = 0; block < blocks; block++) {
            for (int draw = 0; draw < side; draw++) {
                float[] s = gaussian(random, side);
                for (int i = 0; i < side * side; i++) {
                    values[block * side * side + i] += s[i / side] * s[i % side] / side;
                }
            }
        }
        return new BlockMatrix(side, values);
    }

    /** |actual - expected| / |expected|. */
    public static double relativeError(float[] actual, float[] expected) {
        float[] difference = new float[expected.length];
        for (int i = 0; i < difference.length; i++) {
            difference[i] = actual[i] - expected[i];
        }
        return Math.sqrt(Vectors.dot(difference, difference) / Vectors.dot(expected, expected));
    }

    public static double cosine(float[] a, float[] b) {
        return Vectors.dot(a, b) / Math.sqrt(Vectors.dot(a, a) * Vectors.dot(b, b));
    }

    /** Keeps each remark's text, and shows no progress. */
    public static Progress remarksTo(List<? super String> remarks) {
        return new Progress() {
            @Override
            public void report(String task, long done, long total) {}

            @Override
            public void remark(Object line) {
                remarks.add(line.toString());
            }
        };
    }
}

package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import ai.djl.ndarray.NDList;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;

/**
 * A data set as it was read.
 *
 * @param classes the names of the classes; none for a regression
 * @param channels of a square image, stored one plane after another; 0 for a table
 */
record Dataset(List<Row> train, List<Row> test, List<String> classes, int channels) {
    /** The label is a class's number, or the value to predict. */
    record Row(float[] input, float label) {}

    private static final int TEST_SHARE = 5;

    /** For data with no standard split: a fixed fifth is held out. */
    static Dataset split(List<Row> rows, List<String> classes, int channels) {
        List<Row> mixed = sample(rows, rows.size());
        int held = rows.size() / TEST_SHARE;
        return new Dataset(mixed.subList(held, rows.size()), mixed.subList(0, held), classes, channels);
    }

    /** At most so many rows, by a fixed permutation. */
    Dataset limit(int trainRows, int testRows) {
        return new Dataset(sample(train, trainRows), sample(test, testRows), classes, channels);
    }

    private static List<Row> sample(List<Row> rows, int count) {
        return Arrays.stream(Draws.sample(rows.size(), count, 0))
                .mapToObj(rows::get)
                .toList();
    }

    int features() {
        return train.get(0).input().length;
    }

    int side() {
        return (int) Math.round(Math.sqrt((double) features() / channels));
    }

    int outputs() {
        return Math.max(1, classes.size());
    }

    Loss loss() {
        return classes.isEmpty() ? Loss.SQUARED : Loss.CROSS_ENTROPY;
    }

    /** Standardised by the training rows' statistics: each channel of an image, or each column of a table. */
    TensorRows tensors(List<Row> rows) {
        long parts = channels == 0 ? features() : channels;
        NDList both = Tensors.keepingAll(() -> {
            NDArray x = standardise(inputs(rows), inputs(train), parts);
            NDArray y = labels(rows);
            return new NDList(x, classes.isEmpty() ? standardise(y, labels(train), 1) : y);
        });
        return new TensorRows(both.get(0), both.get(1));
    }

    private NDArray inputs(List<Row> rows) {
        FloatBuffer values = FloatBuffer.allocate(rows.size() * features());
        rows.forEach(row -> values.put(row.input()));
        return Tensors.upload(values.array(), rows.size(), features());
    }

    private NDArray labels(List<Row> rows) {
        float[] values = new float[rows.size() * outputs()];
        for (int i = 0; i < rows.size(); i++) {
            float label = rows.get(i).label();
            if (classes.isEmpty()) {
                values[i] = label;
            } else {
                values[i * outputs() + (int) label] = 1;
            }
        }
        return Tensors.upload(values, rows.size(), outputs());
    }

    private static NDArray standardise(NDArray values, NDArray sample, long parts) {
        UnaryOperator<NDArray> mean = all -> all.mean(new int[] {0}, true).mean(new int[] {2}, true);
        NDArray grouped = sample.reshape(sample.size(0), parts, -1);
        NDArray centre = mean.apply(grouped);
        NDArray spread = mean.apply(grouped.sub(centre).square()).add(1e-20f).sqrt();
        return values.reshape(values.size(0), parts, -1).sub(centre).div(spread).reshape(values.getShape());
    }
}

package dev.sluice.bench.paper;

import ai.djl.ndarray.NDArray;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.report.figure.HeatMap;
import dev.sluice.report.figure.Svg;
import dev.sluice.report.figure.TextTable;
import dev.sluice.state.InputException;
import dev.sluice.state.influence.Scored;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * The mean of kappa(a, b) over all a in one class and b in another. Kappa is bilinear, so that is kappa of the two
 * classes' mean shifts, and nothing is sampled.
 */
record Pairs(Dataset data, double[][] kappa, Extreme lowest, Extreme highest) implements ExperimentResult {
    /** Two classes, and the rows of each that pull their mean furthest its way. */
    record Extreme(int first, int second, int[] firstRows, int[] secondRows) {}

    private static final int PICTURES = 5;

    private static final int MARGIN = 70;
    private static final int PICTURE = 56;

    static Pairs run(Fit fit, Dataset data, TensorRows test) {
        int classes = data.classes().size();
        List<int[]> members = new ArrayList<>();
        float[] shares = new float[classes];
        for (int c = 0; c < classes; c++) {
            int label = c;
            members.add(IntStream.range(0, data.train().size())
                    .filter(row -> data.train().get(row).label() == label)
                    .toArray());
            if (members.get(c).length == 0) {
                throw new InputException(
                        "no training row is of class " + data.classes().get(c) + ". Raise --train-rows.");
            }
            shares[c] = 1f / members.get(c).length;
        }
        Derivatives derivatives = fit.derivatives();
        NDArray means = derivatives.gradients(fit.train(), members).mul(Tensors.upload(shares, classes, 1));
        List<Scored> scored = Candidates.score(derivatives, test, fit.shifts(means, AttributionResult.DAMPING));
        double[][] kappa = scored.stream()
                .map(a -> scored.stream()
                        .mapToDouble(b -> Candidates.interaction(a, b))
                        .toArray())
                .toArray(double[][]::new);

        Function<Integer, Extreme> extreme = sign -> {
            int cell = Draws.lowest(classes * classes, 1, at -> sign * kappa[at / classes][at % classes])[0];
            int first = Math.min(cell / classes, cell % classes);
            int second = Math.max(cell / classes, cell % classes);
            int[] firstRows = ranked(fit, members.get(first), scored.get(second), sign);
            // Within a class, the second line of pictures goes on from the first.
            int[] secondRows = first == second
                    ? Arrays.stream(firstRows).skip(PICTURES).toArray()
                    : ranked(fit, members.get(second), scored.get(first), sign);
            return new Extreme(first, second, firstRows, secondRows);
        };
        return new Pairs(data, kappa, extreme.apply(1), extreme.apply(-1));
    }

    /** By sign x kappa(row, other), where kappa(row, other) = g_row . H^-1 H_f u_other. */
    private static int[] ranked(Fit fit, int[] rows, Scored other, int sign) {
        NDArray pull = fit.shifts(Tensors.upload(other.curved(), 1, other.curved().length), AttributionResult.DAMPING);
        double[] kappa = Tensors.doubles(fit.derivatives().dots(fit.train().pick(rows), pull));
        return Arrays.stream(Draws.lowest(rows.length, 2 * PICTURES, i -> sign * kappa[i]))
                .map(i -> rows[i])
                .toArray();
    }

    private List<String> names(Extreme pair) {
        return List.of(data.classes().get(pair.first()), data.classes().get(pair.second()));
    }

    private String describe(String which, Extreme pair) {
        return String.format(
                Locale.ROOT,
                "%s: %s, %.3f",
                which,
                String.join(" and ", names(pair)),
                kappa[pair.first()][pair.second()]);
    }

    @Override
    public void addTo(ObjectNode json) {
        json.putPOJO("classes", data.classes())
                .putPOJO("kappa", kappa)
                .putPOJO("lowest", names(lowest))
                .putPOJO("highest", names(highest));
    }

    @Override
    public String text() {
        TextTable table = new TextTable().row("", data.classes().stream());
        for (int c = 0; c < kappa.length; c++) {
            table.row(data.classes().get(c), Arrays.stream(kappa[c]).boxed());
        }
        return table + "\n\n" + describe("Lowest", lowest) + "\n" + describe("Highest", highest);
    }

    @Override
    public Svg plot() {
        HeatMap map = new HeatMap(data.classes(), kappa);
        int edge = map.side();
        Svg svg = new Svg(edge + 50 + PICTURES * PICTURE, Math.max(edge, MARGIN + 6 * PICTURE) + 10);
        map.drawOn(svg);
        draw(svg, edge + 30, MARGIN, "Lowest", lowest);
        draw(svg, edge + 30, MARGIN + 3 * PICTURE, "Highest", highest);
        return svg;
    }

    private void draw(Svg svg, int x, int y, String which, Extreme pair) {
        svg.text(x, y + 10, "start", describe(which, pair));
        List<int[]> lines = List.of(pair.firstRows(), pair.secondRows());
        for (int line = 0; line < lines.size(); line++) {
            for (int i = 0; i < Math.min(PICTURES, lines.get(line).length); i++) {
                float[] pixels = data.train().get(lines.get(line)[i]).input();
                svg.picture(x + i * PICTURE, y + 20 + line * PICTURE, PICTURE - 2, pixels, data.side());
            }
        }
    }
}

package dev.sluice.report.figure;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** A square table of signed numbers: red above zero, and blue below. */
public record HeatMap(List<String> names, double[][] values) {
    private static final int CELL = 40;
    private static final int MARGIN = 90;

    /** In pixels. */
    public int side() {
        return MARGIN + CELL * names.size();
    }

    /** In the top left corner. */
    public void drawOn(Svg svg) {
        double largest = Arrays.stream(values)
                .flatMapToDouble(Arrays::stream)
                .map(Math::abs)
                .max()
                .orElse(0);
        for (int i = 0; i < names.size(); i++) {
            double middle = MARGIN + CELL * (i + 0.5);
            String name = shortened(names.get(i));
            svg.text(MARGIN - 6, middle + 4, "end", name);
            svg.upright(middle + 4, MARGIN - 6, "start", name);
            for (int j = 0; j < names.size(); j++) {
                double value = values[i][j];
                svg.square(
                        MARGIN + CELL * j,
                        MARGIN + CELL * i,
                        CELL,
                        value < 0 ? "#0072b2" : "#d55e00",
                        largest == 0 ? 0 : 0.8 * Math.abs(value) / largest);
                svg.text(
                        MARGIN + CELL * (j + 0.5),
                        middle + 4,
                        "middle",
                        String.format(Locale.ROOT, Math.abs(value) < 100 ? "%.2f" : "%.0f", value));
            }
        }
    }

    /** Names often share a start, as those of folders do. */
    private static String shortened(String name) {
        return name.replaceFirst("(?s)\\A(.{5}).{2,}(.{8})\\z", "$1…$2");
    }
}

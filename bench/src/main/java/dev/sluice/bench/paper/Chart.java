package dev.sluice.bench.paper;

import dev.sluice.report.figure.Svg;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Lines and points on two axes, with a legend. */
public final class Chart {
    private record Series(String name, double[] x, double[] y, boolean joined) {}

    /** Maps values to pixels. */
    private record Axis(double low, double high, double from, double to, boolean logarithmic) {
        static Axis over(Stream<double[]> values, double from, double to, boolean logarithmic) {
            DoubleSummaryStatistics range = values.flatMapToDouble(Arrays::stream)
                    .map(value -> logarithmic ? Math.log10(value) : value)
                    .filter(Double::isFinite)
                    .summaryStatistics();
            if (range.getCount() == 0) {
                range.accept(0);
            }
            double margin = range.getMax() > range.getMin() ? (range.getMax() - range.getMin()) / 20 : 1;
            return new Axis(range.getMin() - margin, range.getMax() + margin, from, to, logarithmic);
        }

        double place(double value) {
            return from + (to - from) * ((logarithmic ? Math.log10(value) : value) - low) / (high - low);
        }

        double[] ticks() {
            if (logarithmic) {
                return IntStream.rangeClosed((int) Math.floor(low), (int) Math.ceil(high))
                        .mapToDouble(power -> Math.pow(10, power))
                        .flatMap(decade -> DoubleStream.of(1, 1.5, 2, 3, 5, 7).map(digit -> digit * decade))
                        .filter(tick -> Math.log10(tick) >= low && Math.log10(tick) <= high)
                        .toArray();
            }
            double decade = Math.pow(10, Math.floor(Math.log10((high - low) / 6)));
            double step = DoubleStream.of(1, 2, 5)
                    .map(digit -> digit * decade)
                    .filter(size -> (high - low) / size <= 6)
                    .findFirst()
                    .orElse(10 * decade);
            return DoubleStream.iterate(Math.ceil(low / step), n -> n * step <= high, n -> n + 1)
                    .map(n -> n * step)
                    .toArray();
        }
    }

    private static final int WIDTH = 440;
    private static final int HEIGHT = 300;

    /** So that a method has one colour in every chart. The colours are Okabe and Ito's. */
    private static final Map<String, String> COLOURS = Map.of(
            "F", "#d55e00", "F+B", "#e69f00", "F+I", "#0072b2", "F+I+B", "#cc79a7", "stream", "#56b4e9", "centred",
            "#009e73");

    private final String across;
    private final String up;
    private final List<Series> series = new ArrayList<>();
    private boolean logarithmic;

    public Chart(String across, String up) {
        this.across = across;
        this.up = up;
    }

    public void line(String name, double[] x, double[] y) {
        series.add(new Series(name, x, y, true));
    }

    public void points(String name, double[] x, double[] y) {
        series.add(new Series(name, x, y, false));
    }

    /** For the vertical axis. */
    public Chart logarithmic() {
        logarithmic = true;
        return this;
    }

    /** Side by side. */
    public static Svg draw(Chart... charts) {
        Svg svg = new Svg(WIDTH * charts.length, HEIGHT);
        for (int i = 0; i < charts.length; i++) {
            charts[i].drawOn(svg, i * WIDTH);
        }
        return svg;
    }

    private void drawOn(Svg svg, int left) {
        Axis x = Axis.over(series.stream().map(Series::x), left + 65, left + WIDTH - 80, false);
        Axis y = Axis.over(series.stream().map(Series::y), HEIGHT - 45, 15, logarithmic);
        for (double tick : x.ticks()) {
            svg.line(x.place(tick), y.from(), x.place(tick), y.to(), "#e4e4e4");
            svg.text(x.place(tick), y.from() + 15, "middle", label(tick));
        }
        for (double tick : y.ticks()) {
            svg.line(x.from(), y.place(tick), x.to(), y.place(tick), "#e4e4e4");
            svg.text(x.from() - 5, y.place(tick) + 4, "end", label(tick));
        }
        svg.text((x.from() + x.to()) / 2, HEIGHT - 10, "middle", across);
        svg.upright(left + 15, (y.from() + y.to()) / 2, "middle", up);
        double legend = y.to();
        for (Series one : series) {
            String colour = COLOURS.getOrDefault(one.name(), "black");
            for (int i = 0; i < one.x().length; i++) {
                svg.dot(x.place(one.x()[i]), y.place(one.y()[i]), colour);
                if (one.joined() && i > 0) {
                    svg.line(
                            x.place(one.x()[i - 1]),
                            y.place(one.y()[i - 1]),
                            x.place(one.x()[i]),
                            y.place(one.y()[i]),
                            colour);
                }
            }
            legend += 16;
            svg.dot(x.to() + 12, legend - 4, colour);
            svg.text(x.to() + 20, legend, "start", one.name());
        }
    }

    private static String label(double tick) {
        return new BigDecimal(tick, new MathContext(4)).stripTrailingZeros().toPlainString();
    }
}

package dev.sluice.report.figure;

import com.google.common.xml.XmlEscapers;
import com.google.errorprone.annotations.FormatMethod;
import java.awt.image.BufferedImage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Base64;
import java.util.Locale;
import javax.imageio.ImageIO;

/** A drawing. SVG needs no fonts on the machine that makes it. */
public final class Svg {
    private final StringBuilder text = new StringBuilder();

    public Svg(int width, int height) {
        add(
                "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='11'>",
                width, height);
        add("<rect width='%d' height='%d' fill='white'/>", width, height);
    }

    public void text(double x, double y, String anchor, String words) {
        add("<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>", x, y, anchor, escape(words));
    }

    /** Text that reads upwards. */
    public void upright(double x, double y, String anchor, String words) {
        add(
                "<text transform='translate(%.1f %.1f) rotate(-90)' text-anchor='%s'>%s</text>",
                x, y, anchor, escape(words));
    }

    public void line(double x1, double y1, double x2, double y2, String colour) {
        add("<path d='M%.1f %.1fL%.1f %.1f' stroke='%s'/>", x1, y1, x2, y2, colour);
    }

    public void dot(double x, double y, String colour) {
        add("<circle cx='%.1f' cy='%.1f' r='2.5' fill='%s'/>", x, y, colour);
    }

    public void square(int x, int y, int side, String colour, double opacity) {
        add("<rect x='%d' y='%d' width='%d' height='%d' fill='%s' opacity='%.2f'/>", x, y, side, side, colour, opacity);
    }

    public void bar(int x, int y, double width, int height, String colour) {
        add("<rect x='%d' y='%d' width='%.1f' height='%d' fill='%s'/>", x, y, width, height, colour);
    }

    /** The pixels are one grey plane or three of colour, from 0 to 255. */
    public void picture(int x, int y, int size, float[] pixels, int side) {
        int plane = side * side;
        BufferedImage image = new BufferedImage(side, side, BufferedImage.TYPE_INT_RGB);
        for (int i = 0; i < plane; i++) {
            int colour = 0;
            for (int channel = 0; channel < 3; channel++) {
                colour = (colour << 8) | (int) pixels[(channel * plane + i) % pixels.length];
            }
            image.setRGB(i % side, i / side, colour);
        }
        ByteArrayOutputStream png = new ByteArrayOutputStream();
        try {
            ImageIO.write(image, "png", png);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        String data = Base64.getEncoder().encodeToString(png.toByteArray());
        add("<image x='%d' y='%d' width='%d' height='%d' href='data:image/png;base64,%s'/>", x, y, size, size, data);
    }

    private static String escape(String words) {
        return XmlEscapers.xmlContentEscaper().escape(words);
    }

    @FormatMethod
    private void add(String format, Object... values) {
        text.append(String.format(Locale.ROOT, format, values)).append('\n');
    }

    @Override
    public String toString() {
        return text + "</svg>\n";
    }
}

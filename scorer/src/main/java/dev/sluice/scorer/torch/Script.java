package dev.sluice.scorer.torch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.Resources;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Packs the {@code .torchscript} files as one TorchScript module. The layout is libtorch's own, so its version is pinned. */
final class Script {
    private static final String CLASS = """
            class Ops(Module):
              __parameters__ = []
              __buffers__ = []
              training : bool
            """;

    private Script() {}

    static InputStream archive() throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
            put(zip, "ops/version", "10\n");
            put(zip, "ops/code/__torch__.py", CLASS + methods());
            // Two pickles: an empty tuple, and an Ops with training = False.
            put(zip, "ops/constants.pkl", "\u0080\2).");
            put(zip, "ops/data.pkl", "\u0080\2c__torch__\nOps\n)\u0081}(X\b\0\0\0training\u0089ub.");
        }
        return new ByteArrayInputStream(bytes.toByteArray());
    }

    private static String methods() throws IOException {
        return (source("ops") + source("delta"))
                .replaceAll(" *#.*", "")
                .replaceAll("(?m)^\\s*\\R", "")
                .replaceAll("(?m)^(def \\w+\\()", "$1self: __torch__.Ops, ")
                .indent(2);
    }

    private static String source(String name) throws IOException {
        return Resources.toString(Resources.getResource(Script.class, name + ".torchscript"), UTF_8);
    }

    private static void put(ZipOutputStream zip, String name, String content) throws IOException {
        zip.putNextEntry(new ZipEntry(name));
        zip.write(content.getBytes(ISO_8859_1));
    }
}

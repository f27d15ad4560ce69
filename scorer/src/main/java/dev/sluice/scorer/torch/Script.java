package dev.sluice.scorer.torch;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import com.google.common.io.Resources;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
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

    private static final List<String> FILES = List.of("ops", "layer", "attention", "delta");
    private static final String METHODS = methods();

    private Script() {}

    static InputStream archive() throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
            put(zip, "ops/version", "10\n");
            put(zip, "ops/code/__torch__.py", CLASS + METHODS);
            // Two pickles: an empty tuple, and an Ops with training = False.
            put(zip, "ops/constants.pkl", "\u0080\2).");
            put(zip, "ops/data.pkl", "\u0080\2c__torch__\nOps\n)\u0081}(X\b\0\0\0training\u0089ub.");
        }
        return new ByteArrayInputStream(bytes.toByteArray());
    }

    /** How many arrays an operation gives; empty if it gives a list. */
    static OptionalInt results(String operation) {
        Matcher signature =
                Pattern.compile("def " + operation + "\\(.*\\) -> (.*):").matcher(METHODS);
        checkArgument(signature.find(), "there is no operation %s", operation);
        String type = signature.group(1);
        return type.startsWith("List")
                ? OptionalInt.empty()
                : OptionalInt.of(Splitter.on(',').splitToList(type).size());
    }

    private static String methods() {
        String methods = FILES.stream().map(Script::source).collect(Collectors.joining());
        // TorchScript has no type aliases, so they are written out. The later ones may use the earlier.
        for (String alias : Lists.reverse(source("types").lines().toList())) {
            List<String> nameAndType = Splitter.on(" = ").splitToList(alias);
            methods = methods.replaceAll("\\b" + nameAndType.get(0) + "\\b", nameAndType.get(1));
        }
        return methods.replaceAll("(?m)^(def \\w+\\()", "$1self: __torch__.Ops, ")
                .indent(2);
    }

    /** Without its comments and blank lines. */
    private static String source(String name) {
        try {
            return Resources.toString(Resources.getResource(Script.class, name + ".torchscript"), UTF_8)
                    .replaceAll(" *#.*", "")
                    .replaceAll("(?m)^\\s*\\R", "");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static void put(ZipOutputStream zip, String name, String content) throws IOException {
        zip.putNextEntry(new ZipEntry(name));
        zip.write(content.getBytes(ISO_8859_1));
    }
}

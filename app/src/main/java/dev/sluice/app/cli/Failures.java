package dev.sluice.app.cli;

import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.google.common.base.Throwables;
import dev.sluice.state.InputException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Puts a failure in words for a user, with the remedy where its cause is a known one. */
public final class Failures {
    private static final String WHERE = " SLUICE_LOG_LEVEL=debug shows where.";

    /** A failure that the native loader or CUDA reports as text, and its explanation. */
    private record NativeCause(String pattern, String explanation) {}

    private static final List<NativeCause> NATIVE_CAUSES = List.of(
            new NativeCause(
                    "GLIBC(XX)?_[\\d.]+' not found|Error relocating|Error loading shared library ld-linux",
                    "Sluice's native libraries need glibc 2.34 or later, which this system lacks."
                            + " Use Ubuntu 22.04, Debian 12, RHEL 9 or later, or Sluice's image."),
            new NativeCause(
                    "libgomp\\.so\\.1: cannot open",
                    "the system lacks libgomp.so.1. Install it: the package is libgomp1 or libgomp."),
            new NativeCause(
                    "failed to map segment",
                    "a native library cannot be run from where it was unpacked. Mount the home and temporary folders"
                            + " without noexec, and lift any ulimit -v."),
            new NativeCause(
                    "no kernel image is available",
                    "this build of libtorch has no kernels for this GPU. Install the cu128 build with"
                            + " sluice-install-cuda, or cu126 for a V100 or older."));

    /** Where Jackson turns from the input to its own classes and settings. */
    private static final Pattern FOR_PROGRAMMERS =
            Pattern.compile("(?s)(\\s*\\([^()]*(`|Feature|\\[Source)|[:,][^:,]*`|: was expecting \\(|\n at \\[).*");

    private static final Pattern FULL_DISK =
            Pattern.compile("No space left on device|Disk quota exceeded|File too large");

    private Failures() {}

    public static String describe(Throwable failure) {
        List<Throwable> chain = Throwables.getCausalChain(failure);
        return nativeCause(chain).orElseGet(() -> withPlainJson(message(failure, chain), chain));
    }

    private static Optional<String> nativeCause(List<Throwable> chain) {
        // An InputException may quote the user's text.
        String messages = chain.stream()
                .filter(cause -> !(cause instanceof InputException))
                .map(Throwable::toString)
                .collect(Collectors.joining("\n"));
        return NATIVE_CAUSES.stream()
                .filter(cause ->
                        Pattern.compile(cause.pattern()).matcher(messages).find())
                .map(NativeCause::explanation)
                .findFirst();
    }

    private static String message(Throwable failure, List<Throwable> chain) {
        if (failure instanceof InputException) {
            return String.valueOf(failure.getMessage());
        }
        Throwable root = chain.get(chain.size() - 1);
        if (failure instanceof LinkageError && root instanceof UnsatisfiedLinkError) {
            return "cannot load a native library (" + root.getMessage()
                    + "). An archive runs only on the platform that it was built for.";
        }
        // A wrapper that was given no message of its own takes its cause's name and message.
        Throwable first = chain.stream()
                .filter(cause -> cause.getCause() == null
                        || (cause.getMessage() != null
                                && !cause.getMessage().equals(cause.getCause().toString())))
                .findFirst()
                .orElse(root);
        if (first instanceof JsonProcessingException json) {
            return "cannot read some JSON: " + json.getMessage() + "." + WHERE;
        }
        if (first instanceof IOException
                && FULL_DISK.matcher(String.valueOf(first.getMessage())).find()) {
            return first.getMessage() + ". Free some space there, and run the command again.";
        }
        boolean explained = first instanceof InputException
                || first instanceof UncheckedIOException
                || first instanceof IllegalStateException;
        return explained && first.getMessage() != null ? first.getMessage() : first + "." + WHERE;
    }

    private static String withPlainJson(String message, List<Throwable> chain) {
        for (Throwable cause : chain) {
            if (cause instanceof JsonProcessingException json) {
                for (String quoted : List.of(json.toString(), json.getMessage(), json.getOriginalMessage())) {
                    if (message.contains(quoted) && !quoted.equals(problem(json))) {
                        return message.replace(quoted, plain(json));
                    }
                }
            }
        }
        return message;
    }

    private static String plain(JsonProcessingException failure) {
        JsonLocation at = failure.getLocation();
        return problem(failure)
                + (at == null || at.getLineNr() < 1
                        ? ""
                        : ", at line " + at.getLineNr() + ", column " + at.getColumnNr());
    }

    private static String problem(JsonProcessingException failure) {
        String original = failure.getOriginalMessage();
        if (original.startsWith("Trailing token")) {
            return "more follows the first value";
        }
        if (original.startsWith("Unexpected end-of-input")) {
            return "it is cut short";
        }
        return failure instanceof JsonMappingException
                ? "a value is not of the expected kind"
                : FOR_PROGRAMMERS.matcher(original).replaceFirst("");
    }
}

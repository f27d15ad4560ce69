package dev.sluice.service.http;

import dev.sluice.state.InputException;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Where a subscriber goes on from.
 *
 * @param after the last rank, or sequence number, that it has
 * @param generation that of the target whose rank it is, if the subscriber says
 */
public record ResumePoint(long after, @Nullable Long generation) {
    private static final Pattern FORM = Pattern.compile("(\\d{1,18})(?:@(\\d{1,18}))?");

    /** From the Last-Event-ID, or else from {@code after} and {@code generation}, or else the start. */
    public static ResumePoint of(Query query) {
        long after = Objects.requireNonNullElse(query.count("after"), 0L);
        Long generation = query.count("generation");
        String resumed = query.request().header("Last-Event-ID");
        if (resumed == null) {
            return new ResumePoint(after, generation);
        }
        Matcher id = FORM.matcher(resumed);
        if (!id.matches()) {
            throw new InputException("Last-Event-ID must be the last id that this route sent, such as 120.");
        }
        return new ResumePoint(
                Long.parseLong(id.group(1)), id.group(2) == null ? generation : Long.valueOf(id.group(2)));
    }

    /** This point in the form of a Last-Event-ID header. */
    @Override
    public String toString() {
        return generation == null ? String.valueOf(after) : after + "@" + generation;
    }
}

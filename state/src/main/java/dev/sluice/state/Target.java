package dev.sluice.state;

import java.util.List;
import java.util.regex.Pattern;

/**
 * A task to select for.
 *
 * @param generation tells apart the targets that have had one name; a later one has a higher number
 */
public record Target(
        String name, long generation, List<Part> parts, TargetSettings settings, Given given, TargetVersion version) {
    // Kafka treats '.' and '_' in a topic's name as one character, and some file systems ignore case.
    private static final Pattern NAME = Pattern.compile("[a-z0-9][a-z0-9_-]{0,63}");

    public Target {
        checkName(name);
        parts = List.copyOf(parts);
    }

    /** With no given rows. */
    public Target(String name, long generation, List<Part> parts, TargetSettings settings) {
        this(name, generation, parts, settings, Given.NONE, TargetVersion.FIRST);
    }

    public Target with(TargetSettings others) {
        return new Target(name, generation, parts, others, given, version);
    }

    /** The next revision, which has these examples. */
    public Target revised(List<Part> others) {
        return new Target(
                name,
                generation,
                others,
                settings,
                given,
                new TargetVersion(version.revision() + 1, version.reference()));
    }

    public Target under(int reference) {
        return new Target(name, generation, parts, settings, given, new TargetVersion(version.revision(), reference));
    }

    public long givenRows() {
        return given.total().rows() + (given.includesTarget() ? examples().size() : 0);
    }

    public List<Example> examples() {
        return Part.examplesOf(parts);
    }

    /** Returns the name if it is safe as part of a topic's and a folder's name. */
    public static String checkName(String name) {
        if (!NAME.matcher(name).matches()) {
            throw new InputException("'" + name + "' cannot name a target. Use up to 64 lower-case letters, digits,"
                    + " '-' and '_', starting with a letter or a digit.");
        }
        return name;
    }

    public static String key(String name, long generation) {
        return name + "." + generation;
    }

    public String key() {
        return key(name, generation);
    }

    public String versionKey() {
        return version.key(key());
    }
}

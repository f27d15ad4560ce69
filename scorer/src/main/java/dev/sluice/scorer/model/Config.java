package dev.sluice.scorer.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.sluice.state.InputException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;

/** A {@code config.json}, or an object in one. It notes the keys that are read, so that the rest can be refused. */
final class Config {
    private final String model;
    private final JsonNode json;
    private final String prefix;
    private final JsonNode settings;
    private final Set<String> read = new HashSet<>();

    Config(String model, JsonNode json) {
        this(model, json, "", MissingNode.getInstance());
    }

    private Config(String model, JsonNode json, String prefix, JsonNode settings) {
        this.model = model;
        this.json = json;
        this.prefix = prefix;
        this.settings = settings;
    }

    /** With a family's settings, whose values stand for the keys that are absent. */
    Config withSettings(JsonNode familySettings) {
        return new Config(model, json, prefix, familySettings);
    }

    /** Whether the family has this setting. */
    boolean knows(String key) {
        return settings.has(key);
    }

    /** A positive number that only some families have. In the others it stays unread. */
    double setting(String key, double otherwise) {
        return knows(key) ? number(key, otherwise) : otherwise;
    }

    /** Whether a flag is on, in a family that has it. */
    boolean isOn(String key) {
        return knows(key) && flag(key, false);
    }

    String model() {
        return model;
    }

    JsonNode get(String key) {
        read.add(key);
        return json.has(key) ? json.get(key) : settings.path(key);
    }

    /** Whether every text in the key's list passes. */
    boolean all(String key, Predicate<String> test) {
        return get(key).valueStream().map(JsonNode::asText).allMatch(test);
    }

    /** Whether the key has a value other than null. */
    boolean has(String key) {
        return !get(key).isMissingNode() && !get(key).isNull();
    }

    Config child(String key) {
        check(key, !has(key) || get(key).isObject());
        return new Config(model, get(key), prefix + key + ".", MissingNode.getInstance());
    }

    int size(String key) {
        double size = number(key);
        check(key, size == (int) size);
        return (int) size;
    }

    int size(String key, int otherwise) {
        return has(key) ? size(key) : otherwise;
    }

    /** A whole number that only some families have, and that may be 0, as it is in the others. */
    int count(String key) {
        return knows(key) && has(key) && !get(key).asText().equals("0") ? size(key) : 0;
    }

    /** A positive number. */
    double number(String key) {
        if (!has(key)) {
            throw new InputException(
                    model + " has no " + prefix + key + " in its config.json. Add it, or fetch the file again.");
        }
        check(key, get(key).isNumber() && get(key).asDouble() > 0);
        return get(key).asDouble();
    }

    double number(String key, double otherwise) {
        return has(key) ? number(key) : otherwise;
    }

    boolean flag(String key, boolean otherwise) {
        return get(key).asBoolean(otherwise);
    }

    String text(String key, String otherwise) {
        return get(key).asText(otherwise);
    }

    void ignore(String... keys) {
        read.addAll(List.of(keys));
    }

    void check(String key, boolean handled) {
        if (!handled) {
            throw new InputException(
                    "%s sets %s%s to %s in its config.json, which Sluice cannot run. docs/models.md lists what it can."
                            .formatted(model, prefix, key, json.path(key)));
        }
    }

    /** Refuses a key that nothing has read, if it is switched on and its name is suspect. */
    void refuseUnread(Predicate<String> suspect) {
        json.forEachEntry((key, value) -> {
            boolean off = value.isNull() || (value.isBoolean() && !value.asBoolean());
            check(key, off || read.contains(key) || !suspect.test(key));
        });
    }
}

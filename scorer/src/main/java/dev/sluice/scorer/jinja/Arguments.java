package dev.sluice.scorer.jinja;

import java.util.List;
import java.util.Map;

/** The arguments of a call. */
record Arguments(List<Object> positional, Map<String, Object> named) {
    static final Arguments NONE = new Arguments(List.of(), Map.of());

    Object get(int position, String name, Object otherwise) {
        return position < positional.size() ? positional.get(position) : named.getOrDefault(name, otherwise);
    }

    /** Undefined if it was not given. */
    Object get(int position) {
        return get(position, "", new Values.Undefined("argument " + (position + 1)));
    }

    String text(int position) {
        return Values.as(String.class, get(position));
    }

    boolean flag(int position, String name) {
        return Values.isTrue(get(position, name, false));
    }

    Arguments after(int count) {
        return new Arguments(positional.subList(Math.min(count, positional.size()), positional.size()), named);
    }

    /** Refuses arguments beyond the parameters that are implemented. */
    void allow(String function, String... parameters) {
        if (positional.size() > parameters.length || !List.of(parameters).containsAll(named.keySet())) {
            throw new TemplateException("Sluice runs " + function + " only with the arguments " + List.of(parameters));
        }
    }
}

package dev.sluice.scorer.jinja;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The variables in scope, and where text goes. */
final class Frame {
    private final @Nullable Frame parent;
    private final Map<String, Object> variables = new HashMap<>();
    private final StringBuilder text;
    private final List<Template.Pass> passes;

    private Frame(@Nullable Frame parent, StringBuilder text, List<Template.Pass> passes) {
        this.parent = parent;
        this.text = text;
        this.passes = passes;
    }

    static Frame root() {
        return new Frame(null, new StringBuilder(), new ArrayList<>());
    }

    /** A scope whose assignments do not outlive it. */
    Frame inner() {
        return new Frame(this, text, passes);
    }

    /** An inner scope that also keeps its text to itself. */
    Frame capturing() {
        return new Frame(this, new StringBuilder(), new ArrayList<>());
    }

    Object get(String name) {
        Object value = variables.get(name);
        return value != null ? value : parent != null ? parent.get(name) : new Values.Undefined(name);
    }

    void set(String name, Object value) {
        variables.put(name, value);
    }

    /** Assigns one name, or unpacks into several. */
    void set(List<String> names, Object value) {
        List<?> parts = names.size() == 1 ? List.of(value) : Values.items(value);
        if (parts.size() != names.size()) {
            throw new TemplateException("cannot unpack " + parts.size() + " values into " + names);
        }
        for (int i = 0; i < parts.size(); i++) {
            set(names.get(i), parts.get(i));
        }
    }

    void write(String more) {
        text.append(more);
    }

    /** Runs one pass of a loop, and notes what it wrote. */
    Statement.Flow pass(Object item, Statement body) {
        int start = text.length();
        Statement.Flow flow = body.run(this);
        passes.add(new Template.Pass(item, start, text.length()));
        return flow;
    }

    Template.Output output() {
        return new Template.Output(text.toString(), passes);
    }
}

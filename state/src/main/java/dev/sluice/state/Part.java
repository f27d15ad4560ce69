package dev.sluice.state;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;

/**
 * One side of a target.
 *
 * @param name empty for a target that has no other part
 * @param weight how much it counts beside the others
 */
public record Part(String name, double weight, List<Example> examples) {
    public Part {
        if (!name.matches("[\\w-]{0,64}")) {
            throw new InputException("'" + name + "' cannot name a part. Use up to 64 letters, digits, '-' and '_'.");
        }
        if (!(weight > 0 && Double.isFinite(weight))) {
            throw new InputException("the weight of part " + name + " must be above 0, not " + weight + ".");
        }
        examples = List.copyOf(examples);
    }

    /** The parts of a target that has only one. */
    public static List<Part> only(List<Example> examples) {
        return List.of(new Part("", 1, examples));
    }

    public static List<Example> examplesOf(List<Part> parts) {
        return parts.stream().flatMap(part -> part.examples.stream()).toList();
    }

    public Part with(List<Example> others) {
        return new Part(name, weight, others);
    }

    /** What messages call this part of a target. */
    public String label(String target) {
        return name.isEmpty() ? target : target + "/" + name;
    }

    /** The named parts, each with its weight and the number of its examples. */
    public static ObjectNode toJson(List<Part> parts) {
        ObjectNode json = Json.object();
        parts.stream()
                .filter(part -> !part.name.isEmpty())
                .forEach(part ->
                        json.putObject(part.name).put("weight", part.weight).put("examples", part.examples.size()));
        return json;
    }
}

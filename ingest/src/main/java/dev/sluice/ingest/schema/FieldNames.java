package dev.sluice.ingest.schema;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What people call the parts of a row, in {@linkplain Field#normal normal} form. An earlier name goes first. */
final class FieldNames {
    static final List<String> LISTS = List.of("messages", "conversations", "conversation");
    static final List<String> PROMPTS =
            List.of("instruction", "prompt", "question", "query", "problem", "input", "inputs", "input_text");
    static final List<String> CONTEXTS = List.of("input", "context");
    static final List<String> PASSAGES =
            List.of("context", "contexts", "passage", "passages", "documents", "paragraph", "article", "story");
    static final List<String> CHOSEN = List.of("chosen", "preferred_output", "chosen_response");
    static final List<String> REPLIES =
            of("output response completion solution answer reply targets target output_text outputs");
    static final List<String> SYSTEMS =
            List.of("system", "system_prompt", "system_message", "system_instruction", "systeminstruction");
    static final List<String> TOOLS = List.of(
            "tools", "functions", "tool_defs", "tool_definitions", "available_tools", "toolconfig", "tool_config");
    static final List<String> OPTIONS = List.of("choices", "options", "endings", "answer_choices", "mc1_targets");
    static final String TEXT = "text";

    private FieldNames() {}

    static List<String> of(String names) {
        return List.of(names.split(" "));
    }

    /** Turns a table of things and their names into one that finds a thing by any of its names. */
    static <T> Map<String, T> byName(Map<T, String> names) {
        Map<String, T> things = new HashMap<>();
        names.forEach((thing, all) -> of(all).forEach(name -> things.put(name, thing)));
        return things;
    }
}

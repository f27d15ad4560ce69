package dev.sluice.ingest.schema;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Gathers a prompt that is spread over several fields: the instruction, what it is about, and the question. */
final class PromptFields {
    /** A passage that is one such word is only its name. */
    private static final Predicate<String> NAME = Pattern.compile("\\p{Graph}+").asMatchPredicate();

    private PromptFields() {}

    /** {@code lead}, and the fields that add to it. A field that repeats another adds nothing. */
    static List<Field> around(Field lead, Field row) {
        List<Field> fields = new ArrayList<>(List.of(lead));
        if (!TurnLists.inCell(lead, false).value().isValueNode()) {
            return fields;
        }
        Field context = row.first(lead.path().equals("input") ? List.of("context") : FieldNames.CONTEXTS);
        if (!context.isEmpty()) {
            fields.add(context.path().equals("input") ? context : listInCell(context));
        }
        for (String name : FieldNames.PASSAGES) {
            Field passage = listInCell(row.get(name));
            if (passage.isList() || (passage.value().isTextual() && !NAME.test(passage.text()))) {
                addIfNew(passage, fields);
            }
        }
        for (String name : FieldNames.PROMPTS) {
            if (row.get(name).value().isTextual()) {
                addIfNew(row.get(name), fields);
            }
        }
        fields.removeIf(field -> field.path().equals("context") && TurnLists.isChatWithUser(field));
        return fields;
    }

    private static Field listInCell(Field cell) {
        Field list = cell.unquoted();
        return list.isList() && list.value().valueStream().allMatch(JsonNode::isTextual) ? list : cell;
    }

    private static void addIfNew(Field field, List<Field> fields) {
        if (field.isEmpty() || fields.contains(field)) {
            return;
        }
        String text = field.paragraphs().strip();
        String lead = fields.get(0).text().strip();
        // A prompt that holds the lead is the lead in some template.
        boolean template = !lead.isEmpty() && FieldNames.PROMPTS.contains(field.path()) && Excerpts.holds(text, lead);
        if (!template && fields.stream().noneMatch(earlier -> Excerpts.holds(earlier.paragraphs(), text))) {
            fields.add(field);
        }
    }
}

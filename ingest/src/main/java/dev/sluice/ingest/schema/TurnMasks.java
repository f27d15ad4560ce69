package dev.sluice.ingest.schema;

import static java.util.Objects.requireNonNullElse;

import com.google.common.collect.Streams;
import com.google.common.primitives.Doubles;
import dev.sluice.ingest.io.BadRowException;
import dev.sluice.state.Message;
import java.util.List;
import java.util.Set;

/** The ways in which trainers keep a reply out of the loss. */
final class TurnMasks {
    /** OpenAI's, verl's, ms-swift's, LLaMA-Factory's, Axolotl's and PRISM's. Each masks when it is 0 or false. */
    private static final List<String> FLAGS = FieldNames.of(
            "weight loss_mask step_loss_mask loss loss_scale loss_weight train training trainable if_chosen");

    /** Axolotl's lists of spans, each with a flag of its own. */
    private static final List<String> SPANS = List.of("train_detail", "training_detail");

    private TurnMasks() {}

    /** A flag as a weight: 0 for false, and 1 for whatever is no number. */
    static double weight(Field flag) {
        return flag.word().equals("false") ? 0 : requireNonNullElse(Doubles.tryParse(flag.word()), 1.0);
    }

    /** Whether a reply is masked, by a flag of its own or of each of its pieces. */
    static boolean isMasked(Field turn, Field content, RowReading reading) {
        if (reading.questionsOnly) {
            return false;
        }
        Set<String> caveats = reading.caveats;
        // torchtune's flag means the opposite of the others.
        if (hasFlagOff(turn, caveats) || turn.value().path("masked").asBoolean()) {
            return true;
        }
        Field list = turn.fills(SPANS) ? turn.first(SPANS) : content;
        if (!list.isList() || list.isEmpty()) {
            return false;
        }
        long off = list.items().stream()
                .filter(piece -> hasFlagOff(piece, caveats))
                .count();
        if (off > 0 && off < list.value().size()) {
            throw partial(list);
        }
        return off == list.value().size();
    }

    private static boolean hasFlagOff(Field holder, Set<String> caveats) {
        for (String name : FLAGS) {
            if (holder.value().has(name) && isOff(holder.get(name), caveats)) {
                return true;
            }
        }
        return false;
    }

    private static boolean isOff(Field flag, Set<String> caveats) {
        double weight = weight(flag);
        if (weight < 0) {
            throw new BadRowException(
                    "disliked",
                    flag.path()
                            + " is negative, which marks a reply not to learn from. Make it 0 to keep the reply as context.");
        }
        if (weight != 0 && weight != 1) {
            caveats.add("a reply has a weight other than 0 or 1. Sluice scores it with a weight of 1.");
        }
        return weight == 0;
    }

    static BadRowException partial(Field part) {
        return new BadRowException(
                "bad_mask",
                part.path() + " masks only part of a reply, and Sluice masks whole turns."
                        + " Give the masked part a turn of its own, or remove its flag.");
    }

    /** A row may list its masks beside its turns: one for each turn, or one for each reply. */
    static void applyList(RowReading reading) {
        Field list = reading.row.first(List.of("loss_mask", "loss_masks")).unquoted();
        if (!list.isList() || reading.questionsOnly) {
            return;
        }
        List<Message> turns = reading.messages;
        List<Field> flags = list.items();
        boolean forEachTurn = flags.size() == turns.size();
        if (forEachTurn
                || flags.size() == turns.stream().filter(Message::isReply).count()) {
            reading.use("masks", list);
            for (int i = 0, replies = 0; i < turns.size(); i++) {
                Message turn = turns.get(i);
                if (turn.isReply() && isOff(flags.get(forEachTurn ? i : replies++), reading.caveats)) {
                    turns.set(i, Turns.marked(turn, turn.reasoning(), true));
                }
            }
        } else if (masksAReply(flags, reading)) {
            throw new BadRowException(
                    "bad_mask",
                    list.path() + " has " + flags.size() + " flags, but the row is read as " + turns.size()
                            + " turns. Give each reply to mask a weight of 0 instead.");
        }
    }

    /** For flags that do not fit the turns as they are read, since some were merged or stand in other fields. */
    private static boolean masksAReply(List<Field> flags, RowReading reading) {
        Field written = reading.row.first(FieldNames.LISTS).unquoted();
        if (written.isList() && written.value().size() == flags.size()) {
            return Streams.zip(
                            written.items().stream(),
                            flags.stream(),
                            (turn, flag) -> weight(flag) == 0
                                    && Turns.role(turn.relaxed()).equals(Message.ASSISTANT))
                    .anyMatch(masked -> masked);
        }
        return flags.stream().filter(flag -> weight(flag) != 0).count()
                < reading.messages.stream().filter(Message::isReply).count();
    }
}

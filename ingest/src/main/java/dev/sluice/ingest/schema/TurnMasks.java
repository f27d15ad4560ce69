package dev.sluice.ingest.schema;

import com.google.common.primitives.Doubles;
import dev.sluice.state.Message;
import java.util.List;
import java.util.Set;

/** The ways in which trainers keep a reply out of the loss. */
final class TurnMasks {
    /** OpenAI's, verl's, ms-swift's, LLaMA-Factory's and Axolotl's. Each masks when it is 0 or false. */
    private static final List<String> FLAGS = List.of(
            "weight",
            "loss_mask",
            "step_loss_mask",
            "loss",
            "loss_scale",
            "loss_weight",
            "train",
            "training",
            "trainable");

    /** Axolotl's lists of spans, each with a flag of its own. */
    private static final List<String> SPANS = List.of("train_detail", "training_detail");

    private TurnMasks() {}

    static boolean isOff(Field flag) {
        return number(flag) == 0;
    }

    private static double number(Field flag) {
        Double number = flag.word().equals("false") ? Double.valueOf(0) : Doubles.tryParse(flag.word());
        return number == null ? 1 : number;
    }

    /** Whether a reply is masked, by a flag of its own or of each of its pieces. */
    static boolean isMasked(Field turn, Field content, Set<Caveat> caveats) {
        if (hasFlagOff(turn, caveats)) {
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
            caveats.add(Caveat.PARTIAL_MASK);
        }
        return off == list.value().size();
    }

    private static boolean hasFlagOff(Field holder, Set<Caveat> caveats) {
        for (String name : FLAGS) {
            double weight = holder.value().has(name) ? number(holder.get(name)) : 1;
            if (weight == 0) {
                return true;
            }
            if (weight != 1) {
                caveats.add(Caveat.WEIGHT);
            }
        }
        return false;
    }

    /** A row may list its masks beside its turns: one for each turn, or one for each reply. */
    static void applyList(RowReading reading) {
        Field list = reading.row().first(List.of("loss_mask", "loss_masks")).unquoted();
        if (!list.isList()) {
            return;
        }
        List<Message> turns = reading.messages();
        List<Field> flags = list.items();
        boolean forEachTurn = flags.size() == turns.size();
        if (forEachTurn
                || flags.size() == turns.stream().filter(Message::isReply).count()) {
            reading.use("masks", list);
            for (int i = 0, replies = 0; i < turns.size(); i++) {
                Message turn = turns.get(i);
                if (turn.isReply() && isOff(flags.get(forEachTurn ? i : replies++))) {
                    turns.set(i, Turns.marked(turn, turn.reasoning(), true));
                }
            }
        }
    }
}

package dev.sluice.scorer.model;

import ai.djl.ndarray.NDArray;
import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Scope;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes replies of at most {@code most} tokens, by taking the likeliest token each time. */
public record Generator(Model model, int most) {
    /** A step of decoding reads every weight, so it costs about the same for one row as for this many. */
    private static final int ROWS_AT_ONCE = 30;

    /** A token's keys and values take under a quarter of what it would keep for a backward pass. */
    private static final int BATCH_SCALE = 4;

    /**
     * What the model makes of one row.
     *
     * @param reply the model's own last reply. It ends before the token that ends the row's
     * @param loss the mean loss per token of the row's replies
     */
    public record Answer(int[] reply, double loss) {}

    /** Each row's loss, and the model's own last reply to it, which ends before the row's end token. A prompt is read once. */
    public List<Answer> answers(List<Tokens> rows) {
        if (model.readsPromptsAlike(rows)) {
            return inBatches(rows);
        }
        double[] losses = model.losses(rows);
        List<Answer> answers =
                inBatches(rows.stream().map(Generator::withEmptyReply).toList());
        return IntStream.range(0, losses.length)
                .mapToObj(row -> new Answer(answers.get(row).reply, losses[row]))
                .toList();
    }

    private static Tokens withEmptyReply(Tokens row) {
        int start = row.lastReplyStart();
        Tokens prompt = Tokens.reading(row.example(), Arrays.copyOf(row.ids(), start), start - 1);
        prompt.ids()[start] = row.ids()[row.length() - 1];
        return prompt;
    }

    private List<Answer> inBatches(List<Tokens> rows) {
        Scheduler scheduler = model.scheduler();
        return Lists.partition(rows, ROWS_AT_ONCE * scheduler.workers()).stream()
                .flatMap(some -> scheduler.run(some, BATCH_SCALE, this::answer).stream())
                .flatMap(List::stream)
                .toList();
    }

    /** The cache first takes the keys and values of each row's true reply too. Decoding overwrites them, and never looks ahead. */
    private List<Answer> answer(Pass pass) {
        List<Tokens> rows = pass.batch().rows;
        Scope scope = pass.scope();
        int capacity = rows.stream()
                .mapToInt(row -> Math.max(row.length(), row.lastReplyStart() + most))
                .max()
                .orElseThrow();
        KvCache memory = new KvCache(scope, model.architecture(), rows.size(), capacity);
        NDArray states = pass.states(memory);
        double[] losses = LossHead.losses(pass, states);
        NDArray beforeReplies = scope.op("rows", states, scope.upload(lastReplies(rows)));
        long[] first =
                scope.op("likeliest", beforeReplies, pass.weights().output).toLongArray();
        List<int[]> replies = decode(pass, first, memory);
        return IntStream.range(0, losses.length)
                .mapToObj(row -> new Answer(replies.get(row), losses[row]))
                .toList();
    }

    /** Where each row's last reply starts, among the reply tokens of them all. */
    private static long[] lastReplies(List<Tokens> rows) {
        long[] starts = new long[rows.size()];
        long end = 0;
        for (int i = 0; i < starts.length; i++) {
            Tokens row = rows.get(i);
            end += row.replyLength();
            starts[i] = end - (row.length() - row.lastReplyStart());
        }
        return starts;
    }

    private List<int[]> decode(Pass pass, long[] first, KvCache memory) {
        List<Tokens> prompts = pass.batch().rows;
        int rows = prompts.size();
        int context = model.architecture().context();

        List<List<Integer>> replies =
                Stream.<List<Integer>>generate(ArrayList::new).limit(rows).toList();
        int[] going = IntStream.range(0, rows).toArray();
        for (long[] next = first; going.length > 0; ) {
            List<Tokens> tokens = new ArrayList<>();
            List<Integer> positions = new ArrayList<>();
            IntStream.Builder still = IntStream.builder();
            for (int i = 0; i < going.length; i++) {
                Tokens prompt = prompts.get(going[i]);
                List<Integer> reply = replies.get(going[i]);
                if (next[i] == prompt.ids()[prompt.length() - 1]) {
                    continue;
                }
                int position = prompt.lastReplyStart() + reply.size();
                reply.add((int) next[i]);
                if (reply.size() < most && position < context) {
                    still.add(going[i]);
                    tokens.add(Tokens.reading(prompt.example(), new int[] {(int) next[i]}, 0));
                    positions.add(position);
                }
            }
            going = still.build().toArray();
            memory.narrow(going);
            next = going.length == 0 ? next : likeliest(pass, Batch.at(tokens, positions), memory);
        }
        return replies.stream().map(Ints::toArray).toList();
    }

    private static long[] likeliest(Pass prompts, Batch next, KvCache memory) {
        try (Scope step = prompts.scope().child()) {
            NDArray states = new Pass(prompts.weights(), next, step).states(memory);
            return step.op("likeliest", states, prompts.weights().output).toLongArray();
        }
    }
}

package dev.sluice.scorer.model;

import static java.util.Objects.requireNonNull;

import ai.djl.ndarray.NDArray;
import com.google.common.primitives.Ints;
import dev.sluice.scorer.text.Tokens;
import dev.sluice.scorer.torch.Scope;
import dev.sluice.state.Example;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes replies by taking the likeliest token each time. */
public final class Generator {
    private final Model model;
    private final int most;

    /** {@code most} is the limit on a reply's tokens. */
    public Generator(Model model, int most) {
        this.model = model;
        this.most = most;
    }

    /** The model's own last reply to each row. It ends before the token that ends the row's reply. */
    public List<int[]> replies(List<Tokens> rows) {
        Map<Example, Integer> ends = new HashMap<>();
        List<Tokens> prompts = new ArrayList<>();
        for (Tokens row : rows) {
            ends.put(row.example(), row.ids()[row.length() - 1]);
            int start = row.lastReplyStart();
            prompts.add(Tokens.reading(row.example(), Arrays.copyOf(row.ids(), start), start - 1));
        }
        return model.eachRow(
                prompts,
                (replica, batch, scope) ->
                        write(replica, batch, scope, row -> requireNonNull(ends.get(row.example()))));
    }

    private List<int[]> write(Replica replica, Batch prompts, Scope scope, Function<Tokens, Integer> end) {
        int rows = prompts.rows.size();
        int context = model.architecture().context();
        long longest = Arrays.stream(prompts.lengths).max().orElseThrow();
        KvCache memory = new KvCache(scope, model.architecture(), rows, (int) Math.min(context, longest + most));
        List<List<Integer>> replies =
                Stream.<List<Integer>>generate(ArrayList::new).limit(rows).toList();
        int[] going = IntStream.range(0, rows).toArray();
        for (Batch batch = prompts; going.length > 0; ) {
            long[] next = likeliest(replica, batch, scope, memory);
            List<Tokens> tokens = new ArrayList<>();
            List<Integer> positions = new ArrayList<>();
            IntStream.Builder still = IntStream.builder();
            for (int i = 0; i < going.length; i++) {
                Tokens prompt = prompts.rows.get(going[i]);
                List<Integer> reply = replies.get(going[i]);
                if (next[i] == end.apply(prompt)) {
                    continue;
                }
                int position = (int) prompts.lengths[going[i]] + reply.size();
                reply.add((int) next[i]);
                if (reply.size() < most && position < context) {
                    still.add(going[i]);
                    tokens.add(Tokens.reading(prompt.example(), new int[] {(int) next[i]}, 0));
                    positions.add(position);
                }
            }
            going = still.build().toArray();
            memory.narrow(going);
            batch = Batch.at(tokens, positions);
        }
        return replies.stream().map(Ints::toArray).toList();
    }

    private long[] likeliest(Replica replica, Batch batch, Scope scope, KvCache memory) {
        try (Scope step = scope.child()) {
            NDArray states = new Decoder(model.architecture(), replica.weights(), LinearRule.PLAIN, batch, step, memory)
                    .replyStates();
            return step.op("likeliest", states, replica.weights().output).toLongArray();
        }
    }
}

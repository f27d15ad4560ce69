package dev.sluice.state;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Names the rows that a service's target will be trained on anyway. Their texts may be large, so they are kept apart from the
 * target, in batches.
 *
 * @param includesTarget the target's own examples are given too
 */
public record Given(List<Batch> batches, boolean includesTarget) {
    public static final Given NONE = new Given(List.of(), false);

    private static final int BATCH_ROWS = 10_000;
    private static final int BATCH_CHARACTERS = 2 << 20;

    /** {@code checksum} is the sum of the rows' content hashes, so batches can be added up. */
    public record Batch(long rows, long checksum) {
        private static final Pattern ID = Pattern.compile("(\\d{1,9})-(\\p{XDigit}{16})");

        public static Batch of(List<Example> rows) {
            return new Batch(
                    rows.size(),
                    rows.stream().mapToLong(row -> row.contentHash().asLong()).sum());
        }

        public static Batch parse(String id) {
            Matcher parts = ID.matcher(id);
            if (!parts.matches()) {
                throw new InputException(
                        "given_batches must list what POST /v1/targets/NAME/given answered, such as 500-9f86d081884c7d65.");
            }
            return new Batch(Long.parseLong(parts.group(1)), HexFormat.fromHexDigitsToLong(parts.group(2)));
        }

        public String id() {
            return rows + "-" + HexFormat.of().toHexDigits(checksum);
        }
    }

    public Given {
        batches = List.copyOf(batches);
    }

    /** Identifies the rows of all the batches, whatever their order and however they were split. */
    public Batch total() {
        return new Batch(
                batches.stream().mapToLong(Batch::rows).sum(),
                batches.stream().mapToLong(Batch::checksum).sum());
    }

    /** Views of the rows, which may be on disk. Each is small enough for memory and for one request. */
    public static List<List<Example>> split(List<Example> rows) {
        List<List<Example>> pieces = new ArrayList<>();
        int from = 0;
        long characters = 0;
        for (int to = 1; to <= rows.size(); to++) {
            Example row = rows.get(to - 1);
            characters += row.toJson().toString().length() + row.place().length();
            if (to == rows.size() || to - from == BATCH_ROWS || characters >= BATCH_CHARACTERS) {
                pieces.add(rows.subList(from, to));
                from = to;
                characters = 0;
            }
        }
        return pieces;
    }
}

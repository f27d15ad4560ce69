package dev.sluice.app.batch;

import com.google.common.primitives.Ints;
import dev.sluice.selector.Quota;
import dev.sluice.state.InputException;
import dev.sluice.state.TargetSettings;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** How much to choose: rows, a share of the scored pool, or tokens. */
public record Budget(double amount, Unit unit) {
    public enum Unit {
        ROWS,
        PERCENT,
        TOKENS
    }

    /** One of the two must be given. */
    public static Budget parse(@Nullable String rows, @Nullable Long tokens) {
        if (rows != null && tokens == null) {
            return parseRows("--budget", rows);
        }
        if (rows != null || tokens == null) {
            throw new InputException("say how much to choose with one of --budget 500 and --budget-tokens 100000.");
        }
        if (tokens < 1) {
            throw new InputException("--budget-tokens must be at least 1, not " + tokens + ".");
        }
        return new Budget(tokens, Unit.TOKENS);
    }

    /** The count or the share that an option gives. */
    public static Budget parseRows(String option, String text) {
        if (text.matches("[1-9]\\d{0,8}")) {
            return new Budget(Integer.parseInt(text), Unit.ROWS);
        }
        return new Budget(
                percent(text)
                        .orElseThrow(() -> new InputException(
                                option + " is '" + text + "'. Give a count such as 500, or a share such as 5%.")),
                Unit.PERCENT);
    }

    /** The 5 of "5%"; empty unless it is above 0 and at most 100. */
    public static Optional<Double> percent(String text) {
        return Optional.of(text)
                .filter(given -> given.matches("\\d*\\.?\\d+%"))
                .map(given -> Double.valueOf(given.substring(0, given.length() - 1)))
                .filter(share -> share > 0 && share <= 100);
    }

    /** K. For tokens, that is the number of average rows that they buy. */
    public int rows(List<EncodedRow> pool) {
        double rows = switch (unit) {
            case ROWS -> amount;
            case PERCENT -> amount * pool.size() / 100;
            case TOKENS ->
                amount / pool.stream().mapToInt(EncodedRow::tokens).average().orElseThrow();
        };
        return Math.max(1, Ints.saturatedCast(Math.round(rows)));
    }

    /** The budget in its own unit, given K. */
    long size(int rows) {
        return unit == Unit.TOKENS ? (long) amount : rows;
    }

    /** What a row takes of the budget. */
    int cost(EncodedRow row) {
        return unit == Unit.TOKENS ? row.tokens() : 1;
    }

    Quota quota(TargetSettings settings) {
        return unit == Unit.TOKENS
                ? Quota.ofTokens(settings.maxShare(), (long) amount)
                : Quota.ofRows(settings.maxShare(), settings.budget());
    }

    /** Takes rows in order while they fit, and counts each in the quota before it asks for the next. One that has too many tokens is passed over. */
    List<EncodedRow> take(Stream<EncodedRow> order, int rows, Quota quota) {
        List<EncodedRow> taken = new ArrayList<>();
        long left = size(rows);
        for (Iterator<EncodedRow> best = order.iterator(); left > 0 && best.hasNext(); ) {
            EncodedRow row = best.next();
            if (cost(row) <= left) {
                left -= cost(row);
                quota.take(quota.groupOf(row.example()), row.tokens());
                taken.add(row);
            }
        }
        return taken;
    }
}

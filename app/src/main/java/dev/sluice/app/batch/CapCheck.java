package dev.sluice.app.batch;

import dev.sluice.state.ShareCap;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.runtime.Terminal;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Whether some rows can fill a budget under a cap. All amounts are in the budget's unit. */
final class CapCheck {
    private static final double NOTABLE_SHARE = 0.05;

    private final ShareCap cap;
    private final boolean inTokens;
    private final long budget;
    private final Collection<List<Integer>> costsByValue;

    private CapCheck(ShareCap cap, Budget budget, int budgetRows, List<EncodedRow> rows) {
        this.cap = cap;
        this.budget = budget.size(budgetRows);
        inTokens = budget.unit() == Budget.Unit.TOKENS;
        costsByValue = rows.stream()
                .collect(Collectors.groupingBy(
                        row -> cap.groupOf(row.example()), Collectors.mapping(budget::cost, Collectors.toList())))
                .values();
    }

    /** Says why the cap keeps these rows from filling the budget, if it does. */
    static Optional<String> shortfall(Budget budget, TargetSettings settings, List<EncodedRow> rows) {
        return Optional.ofNullable(settings.maxShare())
                .map(cap -> new CapCheck(cap, budget, settings.budget(), rows))
                .filter(check -> !check.isMetAt(check.cap.percent()))
                .map(CapCheck::describe);
    }

    /** As {@link #shortfall}, once rows are chosen. A row cannot be split, so a share of tokens may stay far from full. */
    static Optional<String> unspent(
            Budget budget, TargetSettings settings, List<EncodedRow> open, List<EncodedRow> chosen) {
        long size = budget.size(settings.budget());
        long left = size - chosen.stream().mapToLong(budget::cost).sum();
        if (settings.maxShare() == null || budget.unit() != Budget.Unit.TOKENS || left < NOTABLE_SHARE * size) {
            return Optional.empty();
        }
        return Optional.of(String.format(
                        Locale.ROOT,
                        "%,d of the %,d tokens are unspent, as the rows are too long for what is left of their values' shares. Raise the max share.",
                        left,
                        size))
                .filter(why -> fitting(open, left) > fitting(chosen, left));
    }

    private static long fitting(List<EncodedRow> rows, long tokens) {
        return rows.stream().filter(row -> row.tokens() <= tokens).count();
    }

    /** Whether it takes more rows than these to fill the budget, under the cap if there is one. */
    static boolean isTooFew(Budget budget, TargetSettings settings, List<EncodedRow> rows) {
        ShareCap cap = settings.maxShare();
        long size = budget.size(settings.budget());
        return cap == null
                ? rows.stream().mapToLong(budget::cost).sum() < size
                : !new CapCheck(cap, budget, settings.budget(), rows).fills(cap.percent(), size);
    }

    /** A pool that is smaller than the budget need only be taken whole. */
    private boolean isMetAt(double percent) {
        return fills(percent, Math.min(budget, capacity(100)));
    }

    private boolean fills(double percent, long amount) {
        // Rounding a share down loses less than a token for each value, which no row would have filled.
        return capacity(percent) + (inTokens ? costsByValue.size() : 0) >= amount;
    }

    private long capacity(double percent) {
        long limit = new ShareCap(cap.field(), percent).limit(budget);
        return costsByValue.stream()
                .mapToLong(costs -> Math.min(
                        limit,
                        costs.stream()
                                .filter(cost -> cost <= limit)
                                .mapToLong(cost -> cost)
                                .sum()))
                .sum();
    }

    private String describe() {
        int enough = IntStream.rangeClosed((int) Math.ceil(cap.percent()), 100)
                .filter(this::isMetAt)
                .findFirst()
                .orElseThrow();
        return Terminal.printable(String.format(
                Locale.ROOT,
                "the max share %s lets each value take %,d of the %,d %s, so the open rows, with %,d %s, fill at most %,d. Raise it to %d%%, or add rows with other values.",
                cap,
                cap.limit(budget),
                budget,
                inTokens ? "tokens" : "rows",
                costsByValue.size(),
                costsByValue.size() == 1 ? "value" : "values",
                capacity(cap.percent()),
                enough));
    }
}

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

    /** Whether there is a cap, under which it takes more rows than these to fill the budget. */
    static boolean isTooFew(Budget budget, TargetSettings settings, List<EncodedRow> rows) {
        ShareCap cap = settings.maxShare();
        return cap != null
                && !new CapCheck(cap, budget, settings.budget(), rows)
                        .fills(cap.percent(), budget.size(settings.budget()));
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

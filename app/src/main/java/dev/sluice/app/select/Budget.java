package dev.sluice.app.select;

import dev.sluice.state.InputException;

/** K, as a count or as a share of the scored pool. */
record Budget(double amount, boolean percent) {
    static Budget parse(String text) {
        if (text.matches("[1-9]\\d{0,8}")) {
            return new Budget(Integer.parseInt(text), false);
        }
        if (text.matches("\\d*\\.?\\d+%")) {
            double share = Double.parseDouble(text.substring(0, text.length() - 1));
            if (share > 0 && share <= 100) {
                return new Budget(share, true);
            }
        }
        throw new InputException("--budget is '" + text + "'. Give a count such as 500, or a share such as 5%.");
    }

    int of(int pool) {
        return (int) (percent ? Math.max(1, Math.round(amount * pool / 100)) : amount);
    }
}

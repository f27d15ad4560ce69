package dev.sluice.state;

import com.google.common.hash.Hashing;
import java.math.BigDecimal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The most of a budget that the rows with one value of a field may take. Rows with no value count as one more value.
 *
 * @param percent above 0, and at most 100
 */
public record ShareCap(RowField field, double percent) {
    /** The group of the rows that have no value, and of every row if there is no cap. */
    public static final long NO_GROUP = 0;

    private static final Pattern FORM = Pattern.compile("(?s)(.+)=(\\d*\\.?\\d+)%");

    public ShareCap {
        if (!(percent > 0 && percent <= 100)) {
            throw new InputException("the max share must be above 0% and at most 100%, as in source=25%.");
        }
    }

    /** Reads {@code FIELD=25%}. */
    public static ShareCap parse(String text) {
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()) {
            throw new InputException("the max share is '" + text + "'. Give a field and a share, as in source=25%.");
        }
        return new ShareCap(new RowField(parts.group(1)), Double.parseDouble(parts.group(2)));
    }

    /** What one value may take of a budget of rows or of tokens, rounded down. */
    public long limit(long budget) {
        return BigDecimal.valueOf(percent)
                .multiply(BigDecimal.valueOf(budget))
                .movePointLeft(2)
                .longValue();
    }

    /** Fails if the share is less than one row of this budget. */
    public void requireOneRowOf(int budget) {
        if (limit(budget) == 0) {
            throw new InputException(
                    "the max share " + this + " of a budget of " + budget + " is less than one row. Raise either.");
        }
    }

    /** A hash of the row's value, so that a selector holds none of a row's text. Stored data depends on it. */
    public long groupOf(Example row) {
        String value = field.valueIn(row);
        return value.equals(RowField.NO_VALUE)
                ? NO_GROUP
                : Hashing.sha256().hashUnencodedChars(value).asLong();
    }

    /** What {@link #parse} reads. */
    @Override
    public String toString() {
        return field.name() + "="
                + BigDecimal.valueOf(percent).stripTrailingZeros().toPlainString() + "%";
    }
}

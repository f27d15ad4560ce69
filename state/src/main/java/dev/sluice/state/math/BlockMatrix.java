package dev.sluice.state.math;

/** A block-diagonal matrix: square blocks of one {@code side}, one after another in {@code values}. */
public record BlockMatrix(int side, float[] values) {
    public int blocks() {
        return values.length / (side * side);
    }

    public int dimension() {
        return values.length / side;
    }

    public float[] times(float[] vector) {
        float[] product = new float[dimension()];
        for (int row = 0; row < product.length; row++) {
            int first = row - row % side;
            double sum = 0;
            for (int column = 0; column < side; column++) {
                sum += (double) values[row * side + column] * vector[first + column];
            }
            product[row] = (float) sum;
        }
        return product;
    }
}

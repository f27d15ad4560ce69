package dev.sluice.bench.paper;

import java.util.Locale;

/** The paper's models, each with the sizes that suit two cores and the paper's own number of epochs. */
enum Kind {
    LR(Integer.MAX_VALUE, Integer.MAX_VALUE, 10, 200),
    MLP(5000, Integer.MAX_VALUE, 50, 200),
    RESNET9(1000, 1000, 8, 50);

    final int trainRows;
    final int testRows;
    final int epochs;
    final int fullEpochs;

    Kind(int trainRows, int testRows, int epochs, int fullEpochs) {
        this.trainRows = trainRows;
        this.testRows = testRows;
        this.epochs = epochs;
        this.fullEpochs = fullEpochs;
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}

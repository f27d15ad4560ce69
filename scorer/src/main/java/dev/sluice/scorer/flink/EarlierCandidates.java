package dev.sluice.scorer.flink;

import java.util.List;

/** The rescore's stage. It passes over the candidates from {@code ends} on, which the model's own job takes. */
record EarlierCandidates(Stage model, List<Long> ends) implements Stage {
    @Override
    public Running open() {
        Running scoring = model.open();
        return new Running() {
            @Override
            public List<Output> process(List<Input> batch) {
                return scoring.process(batch.stream()
                        .filter(input -> input.offset() < ends.get(input.partition()))
                        .toList());
            }

            @Override
            public void close() {
                scoring.close();
            }
        };
    }
}

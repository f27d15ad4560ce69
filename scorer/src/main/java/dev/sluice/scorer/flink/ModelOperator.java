package dev.sluice.scorer.flink;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The model's job: one stage, from candidates to shifts. */
final class ModelOperator extends BatchOperator {
    private static final long serialVersionUID = 1L;

    private final Stage stage;
    private transient Stage.@Nullable Running running;

    ModelOperator(Stage stage) {
        this.stage = stage;
    }

    @Override
    public void open() {
        super.open();
        running = DeviceHealth.PROCESS.watch(stage::open);
    }

    @Override
    void process(List<Stage.Input> inputs) {
        requireNonNull(running).process(inputs).forEach(this::emit);
    }

    @Override
    public void close() throws Exception {
        if (running != null) {
            running.close();
        }
        super.close();
    }
}

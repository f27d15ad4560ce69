package dev.sluice.app.serve;

import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import java.nio.file.Path;
import java.util.List;

/**
 * What a service is started with. A port of 0 takes any free one.
 *
 * @param calibrateOn empty to calibrate on the first candidates
 */
public record ServiceSettings(ModelSettings model, List<Example> calibrateOn, Path data, int port, int kafkaPort) {
    public static final int DEFAULT_PORT = 8642;

    public ServiceSettings {
        if (port < 0 || port > 65535) {
            throw new InputException("--port must be from 0 to 65535, not " + port + ".");
        }
    }

    /** Kafka listens beside HTTP, unless told otherwise. */
    public static int kafkaPortBeside(int port) {
        return port == 0 ? 0 : port + 1;
    }
}

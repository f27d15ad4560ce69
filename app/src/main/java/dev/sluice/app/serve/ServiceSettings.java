package dev.sluice.app.serve;

import dev.sluice.app.gateway.Access;
import dev.sluice.app.gateway.Limits;
import dev.sluice.app.gateway.TargetRequest;
import dev.sluice.scorer.ModelSettings;
import dev.sluice.state.Example;
import dev.sluice.state.InputException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a service is started with.
 *
 * @param model null unless the roles include the scorer
 * @param calibrateOn empty to calibrate on the first candidates
 */
public record ServiceSettings(
        Set<Role> roles,
        @Nullable ModelSettings model,
        List<Example> calibrateOn,
        Path data,
        Access access,
        Cluster cluster,
        Limits limits,
        Map<String, TargetRequest> targets) {
    public static final int DEFAULT_PORT = 8642;

    public ServiceSettings {
        if (cluster.kafka() == null && roles.size() < Role.values().length) {
            throw new InputException("a single --role needs a Kafka that the other roles share. Give --kafka.");
        }
    }

    /** The whole service in one process, on loopback. */
    public static ServiceSettings local(ModelSettings model, List<Example> calibrateOn, Path data, int port) {
        return new ServiceSettings(
                Set.of(Role.values()),
                model,
                calibrateOn,
                data,
                Access.local(port),
                Cluster.embedded(port),
                Limits.DEFAULT,
                Map.of());
    }
}

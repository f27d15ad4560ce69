package dev.sluice.service;

import dev.sluice.ingest.IngestSettings;
import dev.sluice.ingest.schema.ColumnMapping;
import dev.sluice.scorer.flink.JobSettings;
import dev.sluice.service.gateway.IntakeLimits;
import dev.sluice.service.gateway.TargetRequest;
import dev.sluice.service.http.Access;
import dev.sluice.state.InputException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a service is started with.
 *
 * @param jobs null unless one of the roles keeps the scorer's jobs running, or is a TaskManager that knows its model
 * @param columns for an upload that names none
 */
public record ServiceSettings(
        Set<Role> roles,
        @Nullable JobSettings jobs,
        IngestSettings ingest,
        Path data,
        Access access,
        Cluster cluster,
        IntakeLimits limits,
        ColumnMapping columns,
        Map<String, TargetRequest> targets) {

    public ServiceSettings {
        if (cluster.kafka() == null && !roles.equals(Role.ALL_IN_ONE) && !roles.equals(Set.of(Role.TASKMANAGER))) {
            throw new InputException("--role needs the address of the Kafka that the roles share. Give --kafka.");
        }
        if (cluster.flink() == null && (roles.contains(Role.JOBMANAGER) || roles.contains(Role.TASKMANAGER))) {
            throw new InputException(
                    "that --role needs the JobManager's address. Give --flink, as in http://jobmanager:8081.");
        }
        if (roles.contains(Role.GATEWAY)) {
            access.checkGuardsData();
        }
    }

    /** The whole service in one process, on loopback. */
    public static ServiceSettings local(JobSettings jobs, Path data, int port) {
        return new ServiceSettings(
                Role.ALL_IN_ONE,
                jobs,
                IngestSettings.DEFAULT,
                data,
                Access.local(port),
                Cluster.embedded(port),
                IntakeLimits.DEFAULT,
                ColumnMapping.NONE,
                Map.of());
    }
}

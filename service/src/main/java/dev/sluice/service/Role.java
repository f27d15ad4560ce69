package dev.sluice.service;

import java.util.Set;

/** A part of the service that can run as a process of its own. */
public enum Role {
    /** The API and the dashboard. */
    GATEWAY,
    INGEST,
    SELECTOR,
    /** Keeps the scorer's jobs running, on the Flink cluster given or on one in this process. */
    SCORER,
    /** The scorer's role, with Flink's JobManager in the same process. */
    JOBMANAGER,
    /** A Flink TaskManager, which holds the model. */
    TASKMANAGER,
    /** A one-node Kafka for the other roles. */
    BROKER;

    public static final Set<Role> ALL_IN_ONE = Set.of(GATEWAY, INGEST, SELECTOR, SCORER);

    /** These listen for the other roles, and ask them for no credentials. */
    static final Set<Role> UNGUARDED = Set.of(JOBMANAGER, TASKMANAGER, BROKER);

    public static boolean keepsJobs(Set<Role> roles) {
        return roles.contains(SCORER) || roles.contains(JOBMANAGER);
    }
}

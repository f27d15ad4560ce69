package dev.sluice.app.serve;

/** A part of the service that can run as a process of its own. */
public enum Role {
    /** The API and the dashboard. */
    GATEWAY,
    INGEST,
    /** Keeps the scorer's jobs running, on the Flink cluster given or on one in this process. */
    SCORER,
    SELECTOR
}

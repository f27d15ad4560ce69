package dev.sluice.scorer.flink;

import java.io.Serializable;

/** The work of a job that runs once. */
interface Task extends Serializable {
    void run();
}

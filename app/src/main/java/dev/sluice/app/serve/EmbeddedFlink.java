package dev.sluice.app.serve;

import dev.sluice.state.kafka.Kafka;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.flink.client.program.ClusterClient;
import org.apache.flink.client.program.MiniClusterClient;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;

/** A Flink MiniCluster on loopback. */
final class EmbeddedFlink implements AutoCloseable {
    private static final String HOST = "127.0.0.1";

    /** A slot is only a thread, and each target needs one. */
    private static final int SLOTS = 256;

    private final Configuration config = new Configuration();
    private final MiniCluster cluster;

    EmbeddedFlink(Path scratch) {
        Stream.of(
                        "rest.address",
                        "rest.bind-address",
                        "jobmanager.rpc.address",
                        "jobmanager.bind-host",
                        "taskmanager.host",
                        "taskmanager.bind-host")
                .forEach(key -> config.setString(key, HOST));
        config.setString("rest.bind-port", "0");
        config.setString("web.submit.enable", "false");
        config.setString("web.cancel.enable", "false");
        config.setString("io.tmp.dirs", scratch.toString());
        config.setString("web.tmpdir", scratch.toString());
        // The jobs are single chains, which exchange nothing.
        config.setString("taskmanager.memory.network.min", "4m");
        config.setString("taskmanager.memory.network.max", "4m");
        // A batch on a large model can outlast the default, which would end the process.
        config.setString("task.cancellation.timeout", "0");
        cluster = new MiniCluster(new MiniClusterConfiguration.Builder()
                .setConfiguration(config)
                .setCommonBindAddress(HOST)
                .setNumSlotsPerTaskManager(SLOTS)
                .build());
        try {
            cluster.start();
        } catch (Exception e) {
            throw new IllegalStateException("Flink did not start: " + e, e);
        }
    }

    ClusterClient<?> client() {
        return new MiniClusterClient(config, cluster);
    }

    @Override
    public void close() {
        Kafka.join(cluster.closeAsync());
    }
}

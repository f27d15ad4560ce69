package dev.sluice.service.embedded;

import com.google.common.base.Throwables;
import dev.sluice.service.http.Access;
import dev.sluice.state.kafka.Kafka;
import java.net.URI;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
import org.apache.flink.client.program.ClusterClient;
import org.apache.flink.client.program.MiniClusterClient;
import org.apache.flink.client.program.rest.RestClusterClient;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.plugin.PluginUtils;
import org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.runtime.security.contexts.NoOpSecurityContextFactory;
import org.apache.flink.runtime.security.modules.JaasModuleFactory;
import org.apache.flink.runtime.taskexecutor.TaskExecutorResourceUtils;
import org.apache.flink.runtime.taskexecutor.TaskManagerRunner;

/** Starts Flink's parts in this process, and connects to them. */
public final class FlinkNodes {
    /** A slot is only a thread, and the jobs need few more than there are partitions. */
    private static final int SLOTS = 256;

    /** A session cluster that jobs can be given to. */
    public record Session(ClusterClient<?> client, IntSupplier taskManagers, AutoCloseable owned)
            implements AutoCloseable {
        @Override
        public void close() throws Exception {
            owned.close();
        }
    }

    /** A JobManager or a TaskManager. {@code ended} completes if it gives up. */
    public record Node(AutoCloseable process, Future<?> ended) implements AutoCloseable {
        @Override
        public void close() throws Exception {
            process.close();
        }
    }

    private FlinkNodes() {}

    /** A whole cluster, which listens on no port. */
    public static Session miniCluster(Path scratch) {
        Configuration config = configuration(Access.LOOPBACK, Access.LOOPBACK, Access.LOOPBACK, scratch);
        config.setString("rest.bind-port", "0");
        MiniCluster cluster = new PortlessMiniCluster(new MiniClusterConfiguration.Builder()
                .setConfiguration(config)
                .setCommonBindAddress(Access.LOOPBACK)
                .setNumSlotsPerTaskManager(SLOTS)
                .build());
        return start("MiniCluster", () -> {
            cluster.start();
            return new Session(new MiniClusterClient(config, cluster), () -> 1, cluster);
        });
    }

    public static Session connect(URI address) {
        Map<String, String> config = Map.of(
                "rest.address",
                address.getHost(),
                "rest.port",
                String.valueOf(address.getPort()),
                "rest.retry.max-attempts",
                "1");
        return start("client", () -> {
            RestClusterClient<String> client = new RestClusterClient<>(Configuration.fromMap(config), "sluice");
            return new Session(
                    client, () -> Kafka.join(client.getClusterOverview()).getNumTaskManagersConnected(), client);
        });
    }

    /** REST is on the address's port, RPC on the next and blobs on the one after. */
    public static Node jobManager(URI address, String bind, Path scratch) {
        StandaloneSessionClusterEntrypoint entrypoint =
                new StandaloneSessionClusterEntrypoint(configuration(address, address.getHost(), bind, scratch));
        return start("JobManager", () -> {
            entrypoint.startCluster();
            return new Node(entrypoint, entrypoint.getTerminationFuture());
        });
    }

    public static Node taskManager(URI jobManager, String advertise, String bind, Path scratch) {
        Configuration config =
                TaskExecutorResourceUtils.adjustForLocalExecution(configuration(jobManager, advertise, bind, scratch));
        return start("TaskManager", () -> {
            TaskManagerRunner runner = new TaskManagerRunner(
                    config,
                    PluginUtils.createPluginManagerFromRootFolder(config),
                    TaskManagerRunner::createTaskExecutorService);
            runner.start();
            return new Node(runner::close, runner.getTerminationFuture());
        });
    }

    private static Configuration configuration(URI jobManager, String advertise, String bind, Path scratch) {
        Configuration config = configuration(jobManager.getHost(), advertise, bind, scratch);
        config.setString("rest.port", String.valueOf(jobManager.getPort()));
        config.setString("jobmanager.rpc.port", String.valueOf(jobManager.getPort() + 1));
        config.setString("blob.server.port", String.valueOf(jobManager.getPort() + 2));
        config.setString("taskmanager.numberOfTaskSlots", String.valueOf(SLOTS));
        // Spreads the model job's tasks over the TaskManagers, and so over the GPUs.
        config.setString("taskmanager.load-balance.mode", "SLOTS");
        config.setString("heartbeat.interval", "1s");
        config.setString("heartbeat.timeout", "15s");
        config.setString("cluster.registration.error-delay", "1s");
        config.setString("cluster.registration.refused-registration-delay", "1s");
        config.setString("cluster.registration.max-timeout", "2s");
        return config;
    }

    private static Configuration configuration(String jobManager, String advertise, String bind, Path scratch) {
        Configuration config = new Configuration();
        Stream.of("rest.address", "jobmanager.rpc.address").forEach(key -> config.setString(key, jobManager));
        Stream.of("rest.bind-address", "jobmanager.bind-host", "taskmanager.bind-host")
                .forEach(key -> config.setString(key, bind));
        config.setString("taskmanager.host", advertise);
        config.setString("web.submit.enable", "false");
        // Flink would try to log in to Hadoop, of which Parquet's reader brings a part.
        config.setString("security.module.factory.classes", JaasModuleFactory.class.getName());
        config.setString("security.context.factory.classes", NoOpSecurityContextFactory.class.getName());
        config.setString("io.tmp.dirs", scratch.toString());
        config.setString("web.tmpdir", scratch.toString());
        // The jobs are single chains, which exchange nothing.
        config.setString("taskmanager.memory.network.min", "4m");
        config.setString("taskmanager.memory.network.max", "4m");
        // A batch on a large model can outlast the default, which would end the process.
        config.setString("task.cancellation.timeout", "0");
        return config;
    }

    private static <T> T start(String part, Callable<T> starting) {
        try {
            return starting.call();
        } catch (Exception e) {
            throw new IllegalStateException("Flink's " + part + " did not start: " + Throwables.getRootCause(e), e);
        }
    }
}

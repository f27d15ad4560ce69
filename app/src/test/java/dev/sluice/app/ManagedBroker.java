package dev.sluice.app;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.net.HostAndPort;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.apache.kafka.common.security.auth.AuthenticationContext;
import org.apache.kafka.common.security.auth.KafkaPrincipal;
import org.apache.kafka.common.security.authenticator.DefaultKafkaPrincipalBuilder;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** A broker on loopback with a managed cluster's limits, on which a team may do only what it was granted. */
public final class ManagedBroker implements AutoCloseable {
    private static final String HOST = "127.0.0.1";
    private static final String TEAM = "TEAM";

    private final EmbeddedBroker broker;
    private final String teamAddress;
    private final Properties settings = new Properties();
    private final List<KafkaRaftServer> others = new ArrayList<>();

    /** Records of at most 8 MiB, and no choice of the segments' size. */
    public static final class Policy implements CreateTopicPolicy {
        @Override
        public void validate(RequestMetadata topic) {
            if (!topic.topic().startsWith("__")
                    && (topic.configs().containsKey("segment.bytes")
                            || Integer.parseInt(topic.configs().getOrDefault("max.message.bytes", "0")) > 8 << 20)) {
                throw new PolicyViolationException("not on this cluster");
            }
        }

        @Override
        public void configure(Map<String, ?> configs) {}

        @Override
        public void close() {}
    }

    /** The port says who calls, so the test needs no passwords. */
    public static final class ByListener extends DefaultKafkaPrincipalBuilder {
        public ByListener() {
            super(null, null);
        }

        @Override
        public KafkaPrincipal build(AuthenticationContext context) {
            return new KafkaPrincipal("User", context.listenerName().equals(TEAM) ? "team" : "admin");
        }
    }

    ManagedBroker(Path folder) throws IOException {
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            teamAddress = HOST + ":" + free.getLocalPort();
        }
        broker = new EmbeddedBroker(folder, HOST, HostAndPort.fromParts(HOST, 0), config -> {
            Stream.of("listeners", "advertised.listeners")
                    .forEach(key -> config.put(key, config.get(key) + "," + TEAM + "://" + teamAddress));
            config.put("listener.security.protocol.map", "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,TEAM:PLAINTEXT");
            config.put("authorizer.class.name", "org.apache.kafka.metadata.authorizer.StandardAuthorizer");
            config.put("super.users", "User:admin;User:ANONYMOUS");
            config.put("principal.builder.class", ByListener.class.getName());
            config.put("create.topic.policy.class.name", Policy.class.getName());
            settings.putAll(config);
        });
    }

    /** A second broker, so that a topic can have two copies. */
    void addBroker(Path folder) throws Exception {
        String logs = folder.toString();
        try (Admin admin = asAdministrator().admin()) {
            new Formatter()
                    .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
                    .setNodeId(2)
                    .setClusterId(Kafka.join(admin.describeCluster().clusterId()))
                    .setDirectories(List.of(logs))
                    .setMetadataLogDirectory(logs)
                    .setControllerListenerName("CONTROLLER")
                    .setReleaseVersion(MetadataVersion.latestProduction())
                    .run();
        }
        settings.remove("advertised.listeners");
        settings.putAll(Map.of(
                "process.roles",
                "broker",
                "node.id",
                "2",
                "log.dirs",
                logs,
                "listeners",
                "PLAINTEXT://" + HOST + ":0," + TEAM + "://" + HOST + ":0"));
        KafkaRaftServer other = new KafkaRaftServer(KafkaConfig.fromProps(settings, false), Time.SYSTEM);
        others.add(other);
        other.startup();
    }

    Kafka asAdministrator() {
        return broker.kafka();
    }

    Kafka asTeam() {
        return Kafka.at(teamAddress);
    }

    /** The rights that docs/operations.md lists, but for Create. */
    void grant(String prefix) {
        Map<ResourceType, List<AclOperation>> rights = Map.of(
                ResourceType.TOPIC,
                        List.of(
                                AclOperation.READ,
                                AclOperation.WRITE,
                                AclOperation.DELETE,
                                AclOperation.DESCRIBE_CONFIGS),
                ResourceType.GROUP, List.of(AclOperation.READ),
                ResourceType.TRANSACTIONAL_ID, List.of(AclOperation.WRITE));
        List<AclBinding> bindings = new ArrayList<>();
        rights.forEach((type, operations) -> operations.forEach(operation -> bindings.add(new AclBinding(
                new ResourcePattern(type, prefix, PatternType.PREFIXED),
                new AccessControlEntry("User:team", "*", operation, AclPermissionType.ALLOW)))));
        try (Admin admin = asAdministrator().admin()) {
            Kafka.join(admin.createAcls(bindings).all());
        }
    }

    @Override
    public void close() {
        others.forEach(KafkaRaftServer::shutdown);
        broker.close();
    }
}

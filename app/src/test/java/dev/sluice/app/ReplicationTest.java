package dev.sluice.app;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.Appender;
import org.apache.logging.log4j.core.Logger;
import org.apache.logging.log4j.core.appender.WriterAppender;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** On a cluster of two brokers whose own default is to acknowledge a record that only one of them has. */
@Tag("slow")
class ReplicationTest {
    private static final String IN_SYNC = "min.insync.replicas";
    private static final Topics TOPICS = new Topics(1, (short) 2);

    private static ManagedBroker cluster;
    private static Admin administrator;
    private static Admin team;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        cluster = new ManagedBroker(folder.resolve("first"));
        cluster.addBroker(folder.resolve("second"));
        administrator = cluster.asAdministrator().admin();
        team = cluster.asTeam().admin();
    }

    @AfterAll
    static void stop() {
        team.close();
        administrator.close();
        cluster.close();
    }

    private static void assertInSync(String topic, String copies) {
        ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, topic);
        await().ignoreExceptions()
                .untilAsserted(() -> assertThat(Kafka.join(administrator
                                        .describeConfigs(List.of(resource))
                                        .all())
                                .get(resource)
                                .get(IN_SYNC)
                                .value())
                        .as(topic)
                        .isEqualTo(copies));
    }

    /** Makes a target's topic as 0.2.0 did, and opens it. Returns what was logged. */
    private static String openOld(String namespace, Admin opener, Map<String, String> more) {
        Kafka kafka = cluster.asAdministrator().inNamespace(namespace).withRecordLimit(8 << 20);
        String topic = kafka.name(Topics.admitted("t"));
        Map<String, String> config = new HashMap<>(Map.of("retention.ms", "-1", "max.message.bytes", "8388608"));
        config.putAll(more);
        Kafka.join(administrator
                .createTopics(List.of(new NewTopic(topic, 1, (short) 2).configs(config)))
                .all());
        assertInSync(topic, "1");

        StringWriter log = new StringWriter();
        Appender appender =
                WriterAppender.newBuilder().setName("test").setTarget(log).build();
        appender.start();
        Logger root = (Logger) LogManager.getRootLogger();
        root.addAppender(appender);
        try {
            await().ignoreException(UnknownTopicOrPartitionException.class)
                    .untilAsserted(() -> TOPICS.prepareAdmitted(opener, kafka, "t"));
        } finally {
            root.removeAppender(appender);
        }
        return log.toString();
    }

    @Test
    void everyNewTopicWaitsForASecondCopy() {
        TOPICS.prepare(administrator, name -> "new." + name);

        Stream.concat(
                        Topics.shared().stream(),
                        Stream.of(
                                Topics.SELECTOR_CHANGELOG,
                                "sluice-ingest-ingest-changelog",
                                "sluice-ingest-scorer-changelog"))
                .forEach(topic -> assertInSync("new." + topic, "2"));
    }

    @Test
    void anEarlierReleasesTopicIsRaised() {
        openOld("old", administrator, Map.of());

        assertInSync("old.sluice.admitted.t", "2");
    }

    @Test
    void aTopicThatSluiceMayNotAlterOpensAndIsNamed() {
        cluster.grant("locked.sluice");

        assertThat(openOld("locked", team, Map.of())).contains("locked.sluice.admitted.t", IN_SYNC + "=2");
    }

    @Test
    void anAdministratorsOwnSettingStaysAndIsNamed() {
        assertThat(openOld("chosen", administrator, Map.of(IN_SYNC, "1"))).contains("chosen.sluice.admitted.t");

        assertInSync("chosen.sluice.admitted.t", "1");
    }

    @Test
    void theOptionsForAnAdministratorAskForBothCopies() {
        assertThatThrownBy(() -> TOPICS.prepare(team, name -> "denied." + name))
                .hasMessageContaining("--replication-factor 2 --config " + IN_SYNC + "=2");
    }
}

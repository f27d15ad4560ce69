package dev.sluice.service.embedded;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.state.kafka.Kafka;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.SaslAuthenticationException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class EmbeddedBrokerTest {
    @Test
    void aFolderKeepsItsRecordsWhenTheTokenIsAddedChangedAndDropped(@TempDir Path folder) throws IOException {
        List<String> tokens = List.of("", "first", "a\"b\\n;${c}='//", "");
        for (int start = 0; start < tokens.size(); start++) {
            try (EmbeddedBroker broker = new EmbeddedBroker(folder, 0, new BrokerLogin(tokens.get(start)));
                    Admin admin = broker.kafka().admin();
                    var producer = broker.kafka().producer()) {
                if (start == 0) {
                    Kafka.join(admin.createTopics(List.of(new NewTopic("rows", 1, (short) 1)))
                            .all());
                }

                assertThat(Kafka.join(producer.send(new ProducerRecord<>("rows", new byte[1])))
                                .offset())
                        .isEqualTo(start);
                if (start == 2) {
                    assertRefuses(broker, "first");
                }
            }
        }
    }

    private static void assertRefuses(EmbeddedBroker broker, String token) {
        try (Admin admin = Kafka.at(broker.kafka().address())
                .with(new BrokerLogin(token).clientSettings())
                .admin()) {
            assertThatThrownBy(() -> Kafka.join(admin.listTopics().names()))
                    .isInstanceOf(SaslAuthenticationException.class);
        }
    }
}

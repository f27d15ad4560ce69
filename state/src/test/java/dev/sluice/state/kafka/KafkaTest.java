package dev.sluice.state.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.ProducerFencedException;
import org.apache.kafka.common.errors.UnknownServerException;
import org.apache.kafka.common.protocol.Errors;
import org.junit.jupiter.api.Test;

class KafkaTest {
    private static final String SERVER_ERROR = Errors.UNKNOWN_SERVER_ERROR.message();

    @Test
    void aCommitThatMeetsAnotherProducersStartCountsAsFenced() {
        assertThat(Kafka.isFencing(new KafkaException("a send failed", new ProducerFencedException("fenced"))))
                .isTrue();
        assertThat(Kafka.isFencing(new KafkaException("Unhandled error in EndTxnResponse: " + SERVER_ERROR)))
                .isTrue();
    }

    @Test
    void aServersErrorElsewhereIsNoFencing() {
        assertThat(Kafka.isFencing(new UnknownServerException(SERVER_ERROR))).isFalse();
        assertThat(Kafka.isFencing(new KafkaException())).isFalse();
    }
}

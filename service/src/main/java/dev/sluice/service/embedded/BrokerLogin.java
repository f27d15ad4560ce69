package dev.sluice.service.embedded;

import java.util.Map;
import org.apache.kafka.common.security.plain.PlainLoginModule;

/** What the embedded broker and its controller ask of a client: SASL/PLAIN as {@code sluice}, with the token. */
public final class BrokerLogin {
    private final String token;

    /** With an empty token, the broker asks for no login. */
    public BrokerLogin(String token) {
        this.token = token;
    }

    String protocol() {
        return token.isEmpty() ? "PLAINTEXT" : "SASL_PLAINTEXT";
    }

    public Map<String, String> clientSettings() {
        return token.isEmpty()
                ? Map.of()
                : Map.of("security.protocol", protocol(), "sasl.mechanism", "PLAIN", "sasl.jaas.config", jaas(""));
    }

    /** The broker is a client of both listeners too. Kafka hides a JAAS setting wherever it logs its settings. */
    Map<String, String> brokerSettings() {
        if (token.isEmpty()) {
            return Map.of();
        }
        String accepted = jaas(" user_sluice=" + quotedToken());
        return Map.of(
                "listener.security.protocol.map", "SASL_PLAINTEXT:SASL_PLAINTEXT,CONTROLLER:SASL_PLAINTEXT",
                "inter.broker.listener.name", protocol(),
                "sasl.enabled.mechanisms", "PLAIN",
                "sasl.mechanism.inter.broker.protocol", "PLAIN",
                "sasl.mechanism.controller.protocol", "PLAIN",
                "listener.name.sasl_plaintext.plain.sasl.jaas.config", accepted,
                "listener.name.controller.plain.sasl.jaas.config", accepted);
    }

    private String jaas(String more) {
        return PlainLoginModule.class.getName() + " required username=\"sluice\" password=" + quotedToken() + more
                + ";";
    }

    private String quotedToken() {
        return '"' + token.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }
}

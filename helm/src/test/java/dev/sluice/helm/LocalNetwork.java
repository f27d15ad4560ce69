package dev.sluice.helm;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Stands in for a cluster's network: every pod has ports of its own on loopback, and a Service leads to a pod's. */
final class LocalNetwork {
    static final String LOOPBACK = "127.0.0.1";

    private static final Pattern SERVICE = Pattern.compile("(sluice-[a-z]+)(?:\\.tuning\\.svc)?:(\\d+)");

    private final Release release;
    private final Map<String, Map<Integer, Integer>> ports = new HashMap<>();

    // Below the range from which the system picks ports, so that no connection takes one before its pod does.
    private int next = 20_000 + (int) (ProcessHandle.current().pid() % 100) * 100;

    LocalNetwork(Release release) {
        this.release = release;
    }

    /** Where a pod's container port is. A pod's ports are consecutive and in order, as the JobManager needs. */
    int port(String role, int replica, int containerPort) {
        Map<Integer, Integer> own = ports.computeIfAbsent(role + replica, pod -> allot(role));
        assertThat(own).as("the ports of " + role).containsKey(containerPort);
        return own.get(containerPort);
    }

    /** Takes a port's name or its number. */
    int port(String role, int replica, JsonNode port) {
        for (JsonNode declared : release.container(role).path("ports")) {
            if (declared.path("name").equals(port)) {
                return port(role, replica, declared.path("containerPort").asInt());
            }
        }
        return port(role, replica, port.asInt());
    }

    /** Replaces each SERVICE:PORT, and fails unless that Service has the port and selects the role's pods. */
    String resolve(String text) {
        return SERVICE.matcher(text).replaceAll(address -> {
            JsonNode service = release.get("Service", address.group(1)).path("spec");
            String role =
                    service.at("/selector").path("app.kubernetes.io/component").asText();
            assertThat(Release.selects(service.path("selector"), release.pod(role)))
                    .isTrue();
            JsonNode port = service.path("ports")
                    .valueStream()
                    .filter(offered -> offered.path("port").asText().equals(address.group(2)))
                    .findFirst()
                    .orElseThrow(() -> new AssertionError("No Service offers " + address.group()));
            return LOOPBACK + ":" + port(role, 0, port.path(port.has("targetPort") ? "targetPort" : "port"));
        });
    }

    private Map<Integer, Integer> allot(String role) {
        List<Integer> wanted = release.container(role).findValues("containerPort").stream()
                .map(JsonNode::asInt)
                .sorted()
                .toList();
        while (!IntStream.range(next, next + wanted.size()).allMatch(LocalNetwork::isFree)) {
            next++;
        }
        Map<Integer, Integer> own = new HashMap<>();
        wanted.forEach(port -> own.put(port, next++));
        return own;
    }

    private static boolean isFree(int port) {
        try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
            return socket.isBound();
        } catch (IOException taken) {
            return false;
        }
    }
}

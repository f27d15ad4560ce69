package dev.sluice.app.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.sluice.app.Run;
import dev.sluice.app.ServiceProcess;
import dev.sluice.service.embedded.EmbeddedBroker;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Marginal;
import dev.sluice.state.Target;
import dev.sluice.state.kafka.BlobStore;
import dev.sluice.state.kafka.ControlView;
import dev.sluice.state.kafka.Kafka;
import dev.sluice.state.kafka.Topics;
import dev.sluice.state.proto.Proto;
import dev.sluice.state.storage.Wire;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/** A guarded gateway in a process with a small heap. The test writes what the other stages would. */
final class LoneGateway implements AutoCloseable {
    static final String FULL = "full-secret";
    static final String READ = "read-secret";

    private final HttpClient http =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private final List<Socket> sockets = new ArrayList<>();
    private final EmbeddedBroker broker;
    private final ServiceProcess process;
    private final KafkaProducer<String, byte[]> producer;

    LoneGateway(Path folder) throws IOException {
        broker = new EmbeddedBroker(folder.resolve("kafka"), 0);
        process = new ServiceProcess(
                Map.of(
                        "SLUICE_JAVA_OPTS",
                        System.getenv().getOrDefault("SLUICE_JAVA_OPTS", "") + " -Xmx512m",
                        "SLUICE_TOKEN",
                        FULL,
                        "SLUICE_READ_TOKEN",
                        READ),
                folder.resolve("data"),
                "--role",
                "gateway",
                "--kafka",
                broker.kafka().address());
        producer = broker.kafka().producer();
    }

    HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(URI.create(process.url() + path))
                .timeout(Duration.ofMinutes(1))
                .header("Authorization", "Bearer " + FULL);
    }

    HttpResponse<String> send(HttpRequest.Builder request) throws IOException, InterruptedException {
        return send(request, HttpResponse.BodyHandlers.ofString());
    }

    <T> HttpResponse<T> send(HttpRequest.Builder request, HttpResponse.BodyHandler<T> body)
            throws IOException, InterruptedException {
        return http.send(request.build(), body);
    }

    HttpResponse<String> get(String path) throws IOException, InterruptedException {
        return send(request(path));
    }

    HttpResponse<String> call(String method, String path, String body) throws IOException, InterruptedException {
        return send(request(path).method(method, HttpRequest.BodyPublishers.ofString(body)));
    }

    /** Sends the head of a request, and reads nothing. The socket stays open until {@link #hangUp}. */
    Socket open(String methodAndPath, String header) throws IOException {
        Socket socket = new Socket();
        sockets.add(socket);
        socket.setReceiveBufferSize(1024);
        socket.setSoTimeout(60_000);
        socket.connect(
                new InetSocketAddress(process.url().getHost(), process.url().getPort()));
        socket.getOutputStream()
                .write("%s HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer %s\r\n%s\r\n\r\n"
                        .formatted(methodAndPath, FULL, header)
                        .getBytes(UTF_8));
        return socket;
    }

    void hangUp() throws IOException {
        for (Socket socket : sockets) {
            socket.close();
        }
        sockets.clear();
    }

    Run run(Object... words) {
        return Run.with(Map.of("SLUICE_URL", process.url().toString(), "SLUICE_TOKEN", FULL), words);
    }

    String log() throws IOException {
        return process.log();
    }

    /** Adds a target that is past preparing, and has admitted these. */
    void add(String name, List<Example> admitted) throws IOException, InterruptedException {
        String examples = Fixtures.examples(1).get(0).row();
        assertThat(call("PUT", "/v1/targets/" + name + "?budget=1000", examples).statusCode())
                .isEqualTo(201);
        Target target;
        try (ControlView view = new ControlView(broker.kafka());
                BlobStore blobStore = new BlobStore(broker.kafka());
                var fenced = broker.kafka().fencedProducer("summaries")) {
            target = Objects.requireNonNull(view.read().targets().get(name));
            Proto.Summary.Builder summary = Proto.Summary.newBuilder().setBasis(Proto.SketchBasis.getDefaultInstance());
            blobStore.put(
                    fenced, BlobStore.summaryName(target.key()), Wire.envelope().setSummary(summary));
        }
        for (int rank = 1; rank <= admitted.size(); rank++) {
            Admission admission = new Admission(name, 1, rank, admitted.get(rank - 1), new Marginal(-1, 0, 0));
            write(Topics.admitted(name), name, admission.toJson().put("generation", target.generation()));
        }
    }

    void remove(String name) throws IOException, InterruptedException {
        assertThat(call("DELETE", "/v1/targets/" + name, "").statusCode()).isEqualTo(204);
    }

    void candidate(Example row) {
        write(Topics.CANDIDATES, row.id(), Wire.bytes(Wire.envelope().setCandidate(Wire.encode(row))));
    }

    void write(String topic, String key, JsonNode json) {
        write(topic, key, json.toString().getBytes(UTF_8));
    }

    private void write(String topic, String key, byte[] value) {
        Kafka.join(producer.send(new ProducerRecord<>(topic, key, value)));
    }

    @Override
    public void close() {
        producer.close();
        process.close();
        broker.close();
    }
}

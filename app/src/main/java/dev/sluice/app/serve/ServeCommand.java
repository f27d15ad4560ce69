package dev.sluice.app.serve;

import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.IngestOptions;
import dev.sluice.app.options.QualityOption;
import dev.sluice.app.options.ReadOptions;
import dev.sluice.app.options.ReferenceOptions;
import dev.sluice.app.options.TokenOptions;
import dev.sluice.ingest.IngestSettings;
import dev.sluice.scorer.flink.JobSettings;
import dev.sluice.selector.screen.StreamScreen;
import dev.sluice.service.Cluster;
import dev.sluice.service.Role;
import dev.sluice.service.Service;
import dev.sluice.service.ServiceSettings;
import dev.sluice.service.StopSignal;
import dev.sluice.service.api.Api;
import dev.sluice.service.gateway.IntakeLimits;
import dev.sluice.service.gateway.TargetsFile;
import dev.sluice.service.http.Access;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "serve",
        description =
                "Runs the service, with Kafka and Flink inside it unless told otherwise. It goes on from where it stopped.",
        footer = {"", "Example: sluice serve --model distilbert/distilgpt2 --data sluice-data"})
public final class ServeCommand extends SluiceCommand {
    @Mixin
    private ReferenceOptions options;

    @Option(names = "--data", paramLabel = "DIR", description = "Where everything is kept. Default: ${DEFAULT-VALUE}.")
    private Path data = Path.of("sluice-data");

    @Option(names = "--targets", paramLabel = "FILE", description = "Targets to have at the start, in YAML.")
    private @Nullable Path targets;

    @Option(
            names = "--host",
            paramLabel = "ADDRESS",
            description = "Where to listen. Anything but loopback needs a token. Default: ${DEFAULT-VALUE}.")
    private String host = Access.LOOPBACK;

    @Option(
            names = "--port",
            paramLabel = "PORT",
            description = "For HTTP; 0 takes any free one. Default: ${DEFAULT-VALUE}.")
    private int port = Api.DEFAULT_PORT;

    @Mixin
    private TokenOptions token;

    @Option(names = "--read-token", paramLabel = "TOKEN", description = "A second token, which can only read.")
    private String readToken = "";

    @Option(names = "--read-token-file", paramLabel = "FILE", description = "A file that holds it.")
    private @Nullable Path readTokenFile;

    @Option(
            names = "--max-backlog",
            paramLabel = "ROWS",
            description = "Answer 429 while this many rows wait to be scored. Default: ${DEFAULT-VALUE}.")
    private long backlog = IntakeLimits.DEFAULT.backlog();

    @Option(
            names = "--disk-quota",
            paramLabel = "GB",
            description = "Stop intake when the topics take this much. Default: when 1 GiB of disk is left.")
    private double diskQuota;

    @Option(
            names = "--role",
            split = ",",
            paramLabel = "ROLE",
            description = "Run only these: gateway, ingest, selector, scorer, jobmanager, taskmanager, broker.")
    private Set<Role> roles = new HashSet<>();

    @Option(
            names = "--screen",
            description =
                    "Score only the rows that an open target is predicted to want, and an audit. Defer the others.")
    private boolean screen;

    @Option(
            names = "--rescore",
            arity = "0..1",
            fallbackValue = "true",
            paramLabel = "LABEL",
            description =
                    "Move the kept rows and the targets to a new reference, made with this model from a fresh sample. It does so once for each model and label.")
    private String rescore = "";

    @Mixin
    private ClusterOptions cluster;

    @Mixin
    private IngestOptions ingest;

    @Mixin
    private QualityOption quality = new QualityOption(null);

    @Mixin
    private ReadOptions reading;

    @Override
    protected void run(Console console) throws IOException, InterruptedException {
        ServiceSettings settings = settings(console);
        FullDiskExit.during(data, console, () -> serve(settings, console));
    }

    private static void serve(ServiceSettings settings, Console console) throws IOException, InterruptedException {
        // A start can wait minutes for Kafka or a download, and it survives a kill, so a signal does not wait for it.
        Service service = new Service(settings, console);
        try (StopSignal stop = new StopSignal();
                service) {
            console.result("Sluice is ready at " + service.url()
                    + (settings.roles().equals(Set.of(Role.TASKMANAGER)) ? "" : ", with " + service.kafka()) + ".");
            stop.serve(service);
            console.remark("Stopping.");
        }
    }

    private ServiceSettings settings(Console console) {
        Set<Role> running = roles.isEmpty() ? Role.ALL_IN_ONE : roles;
        Cluster shared = cluster.cluster(port);
        boolean preloadsModel = running.contains(Role.TASKMANAGER) && options.namesModel() && shared.kafka() != null;
        boolean keepsJobs = Role.keepsJobs(running);
        IngestSettings keptOut = ingest.settings(reading.settings(), console);
        return new ServiceSettings(
                running,
                keepsJobs || preloadsModel
                        ? new JobSettings(
                                options.settings(),
                                keepsJobs ? options.sample(reading.settings(), keptOut, console) : List.of(),
                                ingest.allowsTargetCopies(),
                                quality.choice(),
                                screen ? StreamScreen::new : null,
                                rescore.isBlank() || rescore.equalsIgnoreCase("false") ? null : rescore)
                        : null,
                keptOut,
                data,
                new Access(host, port, token.token(), TokenOptions.read(readToken, readTokenFile)),
                shared,
                new IntakeLimits(backlog, (long) Math.ceil(diskQuota * 1e9)),
                reading.settings().columns(),
                targets == null ? Map.of() : TargetsFile.read(targets, reading.settings(), console::remark));
    }
}

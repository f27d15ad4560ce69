package dev.sluice.app.client;

import com.google.common.util.concurrent.RateLimiter;
import dev.sluice.app.cli.Console;
import dev.sluice.app.cli.SluiceCommand;
import dev.sluice.app.options.TokenOptions;
import dev.sluice.service.api.Api;
import java.io.IOException;
import java.net.URI;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that talks to a running service. */
public abstract class ClientCommand extends SluiceCommand {
    private static final String DEFAULT_URL = "http://127.0.0.1:" + Api.DEFAULT_PORT;

    @Option(names = "--url", paramLabel = "URL", description = "The service. Default: ${DEFAULT-VALUE}.")
    private String url = DEFAULT_URL;

    @Mixin
    private TokenOptions token;

    protected abstract void run(Client client, Console console) throws IOException, InterruptedException;

    @Override
    protected final void run(Console console) throws IOException, InterruptedException {
        // A long send meets the same refusal at every request.
        RateLimiter notices = RateLimiter.create(1.0 / 60);
        run(
                new Client(address(), token.token(), notice -> {
                    if (notices.tryAcquire()) {
                        console.remark(notice);
                    }
                }),
                console);
    }

    /** What a suggested command needs in order to reach the same service. */
    String urlOption() {
        return url.equals(DEFAULT_URL) ? "" : " --url " + url;
    }

    private URI address() {
        try {
            return URI.create(url.contains("://") ? url : "http://" + url);
        } catch (IllegalArgumentException e) {
            throw Client.notAnAddress(url);
        }
    }
}

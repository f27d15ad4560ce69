package dev.sluice.app;

import static dev.sluice.app.Released.keepsAllReleased;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The fields, routes, topics and metrics of each release stay. */
class OutputCompatibilityTest {
    @Test
    void everyFieldOfACommandsOutputStays(@TempDir Path folder) throws IOException {
        keepsAllReleased("outputs.txt", new OutputSurface(folder).ofCommands());
    }

    @Test
    @Tag("slow")
    void everyRouteFieldTopicAndMetricStays(@TempDir Path folder) throws Exception {
        keepsAllReleased("service.txt", new OutputSurface(folder).ofService());
    }
}

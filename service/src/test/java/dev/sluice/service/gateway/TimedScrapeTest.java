package dev.sluice.service.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class TimedScrapeTest {
    @Test
    void aScrapeThatWaitsForKafkaSaysNotReadyAndHasNoCounts() throws InterruptedException {
        try (TimedScrape scrape = new TimedScrape(new CompletableFuture<String>()::get, Duration.ZERO)) {
            assertThat(scrape.get())
                    .contains("sluice_ready 0.0", "jvm_memory_used_bytes")
                    .doesNotContain("sluice_rows");
        }
    }
}

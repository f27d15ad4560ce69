package dev.sluice.service.gateway;

import java.util.concurrent.CompletableFuture;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import static org.assertj.core.api.Assertions.assertThat;

class TimedScrapeTest {
    @Test
    void aScrapeThatWaitsForKafkaSaysNotReadyAndHasNoCounts() throws InterruptedException {
        try (TimedScrape scrape = new TimedScrape(new CompletableFuture<String>()::get, Duration.ZERO)) {
            assertThat(scrape.get()).contains("sluice_ready 0.0", "jvm_memory_used_bytes").doesNotContain("sluice_rows");
        }
    }
}

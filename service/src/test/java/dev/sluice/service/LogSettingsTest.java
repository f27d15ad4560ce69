package dev.sluice.service;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.config.Configurator;
import org.eclipse.jetty.http.HttpParser;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class LogSettingsTest {
    @Test
    void theDebugLevelDoesNotLogTheHeaderThatHoldsTheToken() {
        Level before = LogManager.getRootLogger().getLevel();
        Configurator.setRootLevel(Level.DEBUG);
        try {
            assertThat(LoggerFactory.getLogger("another.library").isDebugEnabled())
                    .isTrue();
            assertThat(LoggerFactory.getLogger(HttpParser.class).isDebugEnabled())
                    .isFalse();
        } finally {
            Configurator.setRootLevel(before);
        }
    }
}

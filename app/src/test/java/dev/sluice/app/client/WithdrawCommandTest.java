package dev.sluice.app.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.state.Example;
import dev.sluice.state.Message;
import java.util.List;
import org.junit.jupiter.api.Test;

class WithdrawCommandTest {
    @Test
    void aFieldHasTheValueThatACapAndTheYieldsSee() {
        Example row = new Example(
                "r",
                List.of(new Message(Message.TEXT, "Hi")),
                "",
                "{\"source\": \" forum\", \"meta\": \"{\\\"site\\\": \\\"x\\\", \\\"page\\\": \\\"\\\"}\"}",
                "");

        assertThat(List.of("source=forum", "meta.site=x", "meta.page="))
                .allMatch(given -> WithdrawCommand.condition(given).test(row));
        assertThat(List.of("source=web", "sauce="))
                .noneMatch(given -> WithdrawCommand.condition(given).test(row));
    }
}

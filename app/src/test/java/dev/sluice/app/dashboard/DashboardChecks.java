package dev.sluice.app.dashboard;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;

/** The dashboard as a reader uses it. {@link InsightsTest} runs these on its service. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
abstract class DashboardChecks {
    private final Scene scene;
    private @Nullable Browser opened;

    DashboardChecks(Scene scene) {
        this.scene = scene;
    }

    /** Signs in afresh, and waits for a target's views. */
    private Browser open(String target, String token) throws IOException {
        if (opened == null) {
            opened = new Browser(Files.createTempDirectory(InsightsTest.folder, "browser"));
        }
        Browser page = opened;
        page.emulate(1280, "light");
        page.driver.get(scene.service.url() + "/healthz");
        page.evaluate("sessionStorage.clear()");
        page.driver.get(scene.service.url() + "/#" + target);
        page.awaitText("#sign-in", "needs a token");
        page.press(token, Keys.ENTER);
        return page;
    }

    @AfterEach
    void nothingFailedOnThePage() {
        assertThat(opened == null ? List.<String>of() : opened.errors()).isEmpty();
    }

    @AfterAll
    void closeTheBrowser() {
        Optional.ofNullable(opened).ifPresent(Browser::close);
    }

    @Test
    void aWrongTokenIsAskedForAgainAndNoneReachesAUrl() throws IOException {
        Browser page = open("sums", "wrong");
        page.awaitText("#sign-in", "refused that token");
        page.press(Scene.READ_TOKEN, Keys.ENTER);
        page.awaitText("#admissions", "1–10 of 12");

        assertThat(page.evaluate("location.href + performance.getEntries().map(entry => entry.name)"))
                .contains("/v1/status")
                .doesNotContain(Scene.READ_TOKEN);
    }

    @Test
    void everyViewIsDrawnAndMarkupStaysText() throws IOException {
        Browser page = open("sums", Scene.READ_TOKEN);
        page.awaitText("#admissions", Scene.MARKUP);
        page.awaitText("#targets", "12 of 12", "0 of 4 in round 3");
        page.awaitText("#sources", "<b>even</b>", "odd");
        page.awaitText("#contaminated", "1 candidate kept out");
        page.click("#rejections summary");
        page.awaitText("#rejections", "duplicate", "repeats the content of 'row-4'");
        page.find("#search input").sendKeys("a/b c", Keys.ENTER);
        page.awaitText("#explanation", "a/b c", Scene.MARKUP, "sums", "First order");

        assertThat(page.count("#heat rect.redundant, #heat rect.complementary")).isEqualTo(12 * 11);
        assertThat(page.evaluate("document.querySelector('#curve .line').points.length"))
                .isEqualTo("13");
        assertThat(page.count("#lengths rect.selected")).isPositive();
        assertThat(page.count("main img, main script, dialog img, dialog script, #sources b"))
                .isZero();
    }

    @Test
    @Order(Integer.MAX_VALUE) // It raises the budget that the others count on.
    void theKeyboardReachesTheChartsAndKeepsItsPlaceThroughALiveUpdate() throws IOException {
        Browser page = open("sums", Scene.READ_TOKEN);
        page.awaitText("#admissions", "1–10 of 12");
        tabTo(page, "curve");
        page.press(Keys.ARROW_LEFT);
        page.awaitText("#curve .readout", "After 11 admissions");
        tabTo(page, "Next");
        page.press(Keys.ENTER);
        page.awaitText("#admissions", "11–12 of 12");
        String row = "admission " + scene.admissions("sums").get(10).path("id").asText();
        tabTo(page, row);
        page.press(Keys.ENTER);

        scene.client.putTarget("sums", List.of(), Json.object().put("budget", 13));
        scene.send(List.of(Scene.row("live", 600)));
        scene.flush("sums");

        page.awaitText("#admissions", "11–13 of 13");
        page.awaitText("#flow", (scene.pool.size() + 1) + " scored");
        assertThat(page.evaluate("document.activeElement.dataset.key")).isEqualTo(row);
        assertThat(page.count("#admissions details[open]")).isEqualTo(1);
    }

    @Test
    void aTargetIsAddedFromAFileOnlyWithTheFullToken(@TempDir Path folder) throws IOException {
        Path file = Fixtures.write(folder.resolve("My Task.jsonl"), scene.wanted.subList(1, 3));
        Browser page = open("sums", Scene.READ_TOKEN);
        page.click("#open-add");
        page.find("#add [name=file]").sendKeys(file.toString());
        page.click("#add [name=hold]");
        page.click("#add [type=submit]");
        page.awaitText("#sign-in", "a token that can write");
        page.press(Scene.TOKEN, Keys.ENTER);
        page.click("#add [type=submit]");

        page.awaitText("#heading", "my-task", "2 examples", "admits only on a flush");
        page.awaitText("#admissions", "Nothing is admitted yet");
        assertThat(scene.client.target("my-task").path("budget").asInt()).isEqualTo(500);
    }

    @Test
    void theChosenRoundDownloadsAsItsRows() throws IOException {
        Browser page = open("rounds", Scene.READ_TOKEN);
        page.awaitText("#heading .muted", "round 2");
        page.click("#heading option[value='1']");
        page.awaitText("#heading .muted", "round 1");
        page.click("[data-key=download]");

        List<JsonNode> rows =
                Lists.transform(scene.admissions("rounds").subList(0, 4), admission -> admission.path("row"));
        page.eventually(() -> assertThat(Files.readAllLines(page.downloads.resolve("rounds-round-1.jsonl")))
                .map(Json::parse)
                .isEqualTo(rows));
    }

    @Test
    void itFitsAPhoneAndFollowsDarkMode() throws IOException {
        Browser page = open("sums", Scene.READ_TOKEN);
        page.click("#admissions summary");
        String light = page.find("body").getCssValue("background-color");
        page.emulate(360, "dark");

        page.eventually(() -> assertThat(
                        page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth"))
                .isEqualTo("0"));
        assertThat(page.find("body").getCssValue("background-color")).isNotEqualTo(light);
    }

    private static void tabTo(Browser page, String key) {
        for (int presses = 0;
                presses < 40
                        && !page.evaluate("document.activeElement.dataset.key").equals(key);
                presses++) {
            page.press(Keys.TAB);
        }
        assertThat(page.evaluate("document.activeElement.dataset.key")).isEqualTo(key);
    }
}

package dev.sluice.app.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.net.UrlEscapers;
import dev.sluice.app.ScoresTest;
import dev.sluice.service.api.ServiceStatus;
import dev.sluice.state.Fixtures;
import dev.sluice.state.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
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
    private static final String WRITING_BUTTONS =
            "[data-key=send], [data-key=add], [data-key=flush], [data-key=raise], [data-key=update], [data-key=remove], [data-key^=withdraw i]";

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
        page.awaitText("#targets", "12 of 12", "0 of 4 selected in round 3");
        page.awaitText("#sources", "<b>even</b>", "odd");
        page.awaitText("#yields", "<b>even</b>", "54", "No value");
        page.awaitText("#heading code", "sluice forecast sums --url http://", " --model MODEL");
        page.awaitText("#contaminated", "1 candidate kept out");
        page.click("#rejections summary");
        page.awaitText("#rejections", "duplicate", "repeats the content of 'row-4'");
        page.find("#search input").sendKeys("a/b c", Keys.ENTER);
        page.awaitText("#explanation", "a/b c", Scene.MARKUP, "sums", "First order");

        assertThat(page.count("#heat rect.redundant, #heat rect.complementary")).isEqualTo(12 * 11);
        assertThat(page.evaluate("document.querySelector('#curve .line').points.length"))
                .isEqualTo("13");
        assertThat(page.count("#lengths rect.selected")).isPositive();
        assertThat(page.count("main img, main script, dialog img, dialog script, #sources b, #yields b"))
                .isZero();
    }

    @Test
    @Order(Integer.MAX_VALUE - 2) // It raises the budget that the others count on.
    void theKeyboardReachesTheChartsAndKeepsItsPlaceThroughALiveUpdate() throws IOException {
        Browser page = open("sums", Scene.READ_TOKEN);
        page.awaitText("#admissions", "1–10 of 12");
        tabTo(page, "curve");
        page.press(Keys.ARROW_LEFT);
        page.awaitText("#curve .readout", "After 11 rows");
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
    void theReadTokenSeesNoButtonThatChangesAnythingUntilTheFullOneIsGiven() throws IOException {
        Browser page = open("sums", Scene.READ_TOKEN);
        page.click("#admissions summary");
        page.click("[data-key^='Explain ']");
        page.awaitText("#explanation", "First order");
        assertThat(page.count(WRITING_BUTTONS)).isZero();

        page.press(Keys.ESCAPE);
        page.click("[data-key=token]");
        page.press(Scene.TOKEN, Keys.ENTER);
        // Two for the service, four for the target, and one for each admission of the page.
        page.eventually(() -> assertThat(page.count(WRITING_BUTTONS)).isEqualTo(2 + 4 + 10));
    }

    @Test
    void admissionsAreSearchedAndFilteredBeyondTheirFirstPage() throws IOException {
        List<JsonNode> admissions = scene.admissions("sums");
        JsonNode last = admissions.get(Scene.BUDGET - 1);
        String source = last.at("/row/source").asText();
        long ofSource = admissions.stream()
                .filter(admission -> admission.at("/row/source").asText().equals(source))
                .count();
        Browser page = open("sums", Scene.READ_TOKEN);
        page.awaitText("#admissions", "1–10 of 12");

        page.click("[name=source] [value='\"" + source + "\"']");
        page.awaitText("#admissions nav", " of " + ofSource);
        page.find("[name=search]")
                .sendKeys(last.at("/messages/0/content").asText().toUpperCase(Locale.ROOT));
        page.awaitText("#admissions nav", "1–1 of 1");
        page.eventually(
                () -> assertThat(page.find("#admissions .rank").getText()).isEqualTo("12"));
        page.press("&no=such#row");
        page.awaitText("#admissions", "No selected row matches");
        page.click("[data-key='target rounds']");
        page.awaitText("#admissions nav", "1–4 of 4");
        assertThat(page.find("[name=search]").getDomProperty("value")).isEmpty();
    }

    @Test
    void theChosenRoundDownloadsInEachFormatAsExportWritesIt() throws IOException {
        Browser page = open("rounds", Scene.READ_TOKEN);
        page.awaitText("#heading .muted", "round 2");
        page.click("#heading option[value='1']");
        page.awaitText("#heading .muted", "round 1");
        Path file = page.downloads.resolve("rounds-round-1.jsonl");

        for (String format : List.of("", "original", "openai", "sharegpt", "alpaca")) {
            String exported = scene.run(
                            "export", "rounds", "--round", 1, "--format", format.isEmpty() ? "original" : format)
                    .succeeded()
                    .out();
            page.click("[data-key=download]");
            page.click(".ask [value='" + format + "']");
            page.confirm();

            assertThat(exported).hasLineCount(4);
            page.eventually(() -> assertThat(file).content(UTF_8).isEqualTo(exported));
            Files.delete(file);
        }
        page.click("[data-key=download]");
        page.click(".ask [name=every]");
        page.confirm();
        String everyRound = scene.run("export", "rounds").succeeded().out();
        page.eventually(() -> assertThat(page.downloads.resolve("rounds.jsonl"))
                .content(UTF_8)
                .isEqualTo(everyRound));
    }

    @Test
    @Order(Integer.MAX_VALUE) // Its rows would be in the others' downloads.
    void aNewcomerGetsFromFilesInTheirOwnColumnsToADownload(@TempDir Path folder) throws IOException {
        scene.client.targets().findValuesAsText("name").forEach(scene.client::remove);
        Newcomer newcomer = new Newcomer(scene, open("", Scene.TOKEN), folder);

        newcomer.getsADownload();
        newcomer.addsATargetFromAnAwkwardFileUnderANameThatIsTaken();
        newcomer.updatesTheTarget();
    }

    /** A rescore of the tiny model is over too soon to watch, so the page is given the status of one. */
    @Test
    void aRescoreShowsItsProgressAndTheTimeLeft() throws IOException {
        Browser page = open("sums", Scene.READ_TOKEN);
        page.awaitText("#health", "Live");
        JsonNode status = scene.client.status();
        status.withObjectProperty("reference")
                .putPOJO(
                        "rescore",
                        new ServiceStatus.RescoreStatus(
                                "Rescoring: 30 of 120", new ServiceStatus.TaskProgress("Rescoring", 30, 120), 600L));

        page.driver.executeScript(
                "const real = fetch; fetch = async (path, how) => path === 'v1/status' ? new Response(arguments[0]) : real(path, how)",
                status.toString());

        page.awaitText("#health", "Rescoring");
        page.awaitText("#rescore", "30 of 120", "10 min left");
        assertThat(page.find("#rescore .progress span").getDomAttribute("style"))
                .contains("25%");
        page.screenshot("rescore");
    }

    @Test
    void aRowIsFoundByAnIdWithSpacesAroundItOrByItsText() throws IOException {
        Browser page = open("sums", Scene.READ_TOKEN);
        page.awaitText("#admissions", "1–10 of 12");

        search(page, "  twin ");
        page.awaitText("#explanation", "repeats the content of 'row-4'");
        search(page, "NINE brown hens");
        page.awaitText("#explanation", "leak", "copies a test or target row", "shortlist");
        page.screenshot("explain");
        search(page, "plus 7?");
        page.awaitText("#explanation", "More match", Scene.MARKUP);
        assertThat(page.count(".matches li")).isEqualTo(20);
        page.screenshot("matches");
        page.click(".matches button");
        page.awaitText("#explanation", "First order");
        search(page, "no/such 100%");
        page.awaitText("#explanation", "No candidate has that id or text");
    }

    private static void search(Browser page, String text) {
        page.press(Keys.ESCAPE);
        page.find("#search input").sendKeys(Keys.chord(Keys.CONTROL, "a"), Keys.DELETE, text, Keys.ENTER);
    }

    @Test
    void signingOutForgetsTheTokenAndItsDialogCanBeCancelled() throws IOException {
        Browser page = open("sums", Scene.TOKEN);
        page.click("[data-key=sign-out]");
        page.click("#sign-in [name=cancel]");
        String polls = "performance.getEntriesByName(location.origin + '/v1/status').length";
        int before = Integer.parseInt(page.evaluate(polls));
        page.eventually(() -> assertThat(Integer.parseInt(page.evaluate(polls))).isGreaterThan(before));

        assertThat(page.count("dialog[open], #targets *")).isZero();
        assertThat(page.evaluate("sessionStorage.length")).isEqualTo("0");
        page.click("[data-key=token]");
        page.press(Scene.READ_TOKEN, Keys.ENTER);
        page.awaitText("#targets", "sums");
    }

    @Test
    @Order(Integer.MAX_VALUE - 1) // It adds to the pool, and withdraws from it.
    void aTargetIsAddedFedFlushedRaisedWithdrawnFromAndRemoved(@TempDir Path folder) throws IOException {
        Path examples = Fixtures.write(folder.resolve("My Task.jsonl"), scene.wanted.subList(1, 3));
        Path rows = Files.writeString(
                folder.resolve("<img src=x>$&.csv"), "id,question,answer\ncsv-1,Add 4 to 4.,It is 8.\ncsv-2,Why?,\n");
        Browser page = open("sums", Scene.TOKEN);

        page.click("[data-key=add]");
        page.find(".ask [name=file]").sendKeys(examples.toString());
        page.find(".ask [name=budget]").sendKeys(Keys.chord(Keys.CONTROL, "a"), "3");
        page.click(".ask .more summary");
        page.find(".ask [name=expect]").sendKeys("300");
        page.click(".ask [name=hold]");
        page.confirm();
        page.awaitText("#heading", "my-task", "2 examples", "selects only on a flush");
        assertThat(scene.client.target("my-task").path("rate").asDouble()).isEqualTo(0.01);
        page.awaitText("#admissions", "Nothing is selected yet");

        page.click("[data-key=send]");
        page.find(".ask [name=file]").sendKeys(rows.toString());
        page.click(".ask [type=submit]");
        page.awaitText(".ask", "1 row sent", "1 row could not be read", "<img src=x>$&.csv:3");
        assertThat(page.count("dialog img")).isZero();
        page.click(".ask button");

        page.click("[data-key=raise]");
        page.press("4");
        page.confirm();
        page.click("[data-key=flush]");
        page.confirm();
        page.awaitText("#admissions nav", "1–4 of 4");
        assertThat(scene.explain("csv-1").path("state").asText()).isEqualTo("scored");

        page.find("[name=group_by]").sendKeys("id", Keys.ENTER);
        page.awaitText("#yields", "Other values");
        page.eventually(() -> assertThat(rowsSeen("my-task"))
                .isEqualTo(scene.client.target("my-task").path("seen").asLong()));
        long seen = rowsSeen("my-task");

        page.click("#admissions summary");
        page.click("[data-key^='Withdraw ']");
        page.confirm();
        assertThat(rowsSeen("my-task")).isEqualTo(seen - 1);
        scene.run("target", "scores", "my-task", folder.resolve("scores.parquet"))
                .succeeded();
        assertThat(ScoresTest.read(folder.resolve("scores.parquet")))
                .filteredOn(row -> row.get("outcome").asText().equals("withdrawn"))
                .singleElement()
                .matches(row ->
                        row.get("source").isNull() && row.get("my-task_rank").isNull());
        page.awaitText("#admissions nav", "1–3 of 3");
        page.awaitText("#next", "Flush to fill the rest");
        page.awaitText("#flow", rowsSelected() + " selected");
        JsonNode first = scene.client.get("/v1/targets/my-task/insights").at("/admissions/0");
        assertThat(InsightsTest.fate(first.path("id").asText(), "my-task").path("marginal"))
                .isEqualTo(first.path("marginal"));
        assertThat(scene.client
                        .get("/v1/search?text="
                                + UrlEscapers.urlFormParameterEscaper()
                                        .escape(scene.client
                                                .withdrawn()
                                                .iterator()
                                                .next()))
                        .findValuesAsText("id"))
                .doesNotContainAnyElementsOf(scene.client.withdrawn());
        assertThat(scene.client.withdrawn())
                .containsExactly(scene.admissions("my-task").get(0).path("id").asText());

        page.click("[data-key=remove]");
        page.press(Keys.ENTER);
        page.eventually(() -> assertThat(page.count(".ask")).isZero());
        assertThat(scene.client.target("my-task").path("budget").asInt()).isEqualTo(4);
        page.click("[data-key=remove]");
        page.confirm();
        page.eventually(() -> assertThat(page.find("main").getText()).doesNotContain("my-task"));
        assertThat(scene.client.targets().findValuesAsText("name")).doesNotContain("my-task");
    }

    @Test
    void aTargetThatIsReplacedOrRemovedElsewhereIsSaidToBe() throws IOException {
        scene.client.putTarget(
                "reused",
                scene.wanted.subList(1, 3),
                Json.object().put("budget", 1).put("hold", true));
        Browser page = open("reused", Scene.TOKEN);
        page.awaitText("#heading", "reused", "2 examples");

        scene.client.remove("reused");
        scene.client.putTarget(
                "reused",
                scene.wanted.subList(1, 2),
                Json.object().put("budget", 1).put("hold", true));

        page.awaitText("#heading", "1 example", "removed and added again");
        page.click("[data-key=raise]");
        page.press("4");
        scene.client.remove("reused");
        page.click(".ask [type=submit]");
        page.awaitText(".ask .error", "reused has been removed since this dialog opened");
        page.awaitText("#notice", "There is no target reused any more");
        assertThat(page.count("#targets [aria-pressed=true]")).isZero();
    }

    @Test
    void aRefusalShowsInItsDialog(@TempDir Path folder) throws IOException {
        Browser page = open("sums", Scene.TOKEN);
        page.click("[data-key=add]");
        page.find(".ask [name=file]")
                .sendKeys(Fixtures.write(folder.resolve("capped.jsonl"), scene.wanted.subList(0, 1))
                        .toString());
        page.click(".ask .more summary");
        page.find(".ask [name=max_share]").sendKeys("source=250%");
        page.click(".ask [type=submit]");

        page.awaitText(".ask .error", "at most 100%");
    }

    private long rowsSelected() {
        return scene.client
                .targets()
                .valueStream()
                .mapToLong(target -> target.path("admitted").asLong()
                        - target.path("withdrawn").asLong())
                .sum();
    }

    private long rowsSeen(String target) {
        return scene.client.get("/v1/targets/" + target + "/yields?group_by=id").findValues("seen").stream()
                .mapToLong(JsonNode::asLong)
                .sum();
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

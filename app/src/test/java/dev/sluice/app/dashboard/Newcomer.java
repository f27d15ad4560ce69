package dev.sluice.app.dashboard;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.openqa.selenium.Keys;

/** Someone who has read nothing, with files in their own column names, on a page that has no target. */
record Newcomer(Scene scene, Browser page, Path folder) {
    void getsADownload() throws IOException {
        Path task = Files.writeString(
                folder.resolve("Tickets.csv"),
                "Kunde fragt;Wir sagen\nAdd 2 to 9.;Café 11.\nAdd 6 to 1.;Café 7.\n",
                ISO_8859_1);
        Path given =
                Files.writeString(folder.resolve("have.tsv"), "Add 30 to 1.\tIt is 31.\nAdd 30 to 2.\tIt is 32.\n");
        Path pool = Files.writeString(
                folder.resolve("export.csv"),
                IntStream.range(0, 30)
                        .mapToObj(i -> "t%d,Sums,Add %d to 20.,Café %d.,team %d\n".formatted(i, i, i + 20, i % 3))
                        .collect(Collectors.joining(
                                "", "Nr,Betreff,<b>Frage</b>,Antwort,Team\n", "t30,Sums,Why?,,team 0\n")));

        page.click("[data-key='next add']");
        page.awaitText(".ask", "question,answer");
        page.screenshot("empty-form");
        page.find(".ask [name=file]").sendKeys(task.toString());
        page.awaitText(".ask .preview", "Tickets.csv:2: this is not UTF-8", "under “Encoding”");
        page.select(".ask [name=encoding]", "windows-1252");
        page.select("[data-column='Kunde fragt']", "prompt");
        page.click(".ask [type=submit]");
        page.awaitText(".ask .error", "the column that holds the reply");
        page.select("[data-column='Wir sagen']", "reply");
        page.awaitText(".ask .preview", "2 rows can be read", "Café 11.");
        page.find(".ask [name=budget]").sendKeys(Keys.chord(Keys.CONTROL, "a"), "6");
        page.screenshot("target");
        page.click(".ask .more summary");
        page.find(".ask [name=given]").sendKeys(given.toString());
        page.click("[data-picker=given] [name=headerless]");
        page.select("[data-picker=given] [data-column='1']", "prompt");
        page.select("[data-picker=given] [data-column='2']", "reply");
        page.awaitText("[data-picker=given] .preview", "2 rows can be read", "It is 31.");
        page.find(".ask [name=max_share]").sendKeys("Team=34%");
        page.screenshot("settings");
        page.confirm();
        page.awaitText("#heading", "tickets", "adds to 2 given rows", "at most 34% from one value of “Team”");

        long read = scene.client.status().at("/counts/read").asLong();
        page.click("[data-key=send]");
        page.find(".ask [name=file]").sendKeys(pool.toString());
        page.awaitText(".ask", "Choose the column that holds the prompt", "<b>Frage</b>", "Add 0 to 20.");
        page.screenshot("unknown-columns");
        page.select("[data-column=Nr]", "id");
        page.select("[data-column=Betreff]", "prompt");
        page.select("[data-column='<b>Frage</b>']", "prompt");
        page.select("[data-column=Antwort]", "reply");
        page.awaitText(".ask .preview", "30 rows can be read", "Café 20.", "1 row cannot be read", "export.csv:32");
        page.screenshot("candidates");
        assertThat(page.find(".ask").getText()).doesNotContain("--");
        assertThat(page.count(".ask b b, .preview b")).isZero();
        assertThat(scene.client.status().at("/counts/read").asLong()).isEqualTo(read);
        page.click(".ask [type=submit]");
        page.awaitText(".ask", "30 rows sent");
        page.click(".ask button");

        page.awaitText("#next", "Once you have sent all your candidates, flush");
        page.screenshot("before-flush");
        page.click("[data-key='next flush']");
        page.confirm();
        page.awaitText("#next", "The selection is ready: 6 rows");
        page.awaitText("#admissions nav", "1–6 of 6");
        page.awaitText("#yields", "team 0");
        page.screenshot("ready");
        page.click("[data-key='next download']");
        page.click(".ask [value=openai]");
        page.confirm();
        page.eventually(() -> assertThat(page.downloads.resolve("tickets.jsonl"))
                .content(UTF_8)
                .hasLineCount(6)
                .contains("Café"));
        assertThat(scene.explain("t3").at("/messages/0/content").asText()).contains("Sums", "Add 3 to 20.");
        assertThat(scene.explain("t3").path("place").asText()).isEqualTo("export.csv:5");
    }

    void addsATargetFromAnAwkwardFileUnderANameThatIsTaken() throws IOException {
        Path file =
                Files.writeString(folder.resolve("tickets.csv"), "Note,Note\nAdd 3 to 3.,Six.\nAdd 4 to 4.,Eight.\n");
        page.click("[data-key=add]");
        page.find(".ask [name=file]").sendKeys(file.toString());
        page.select("[data-column=Note]", "prompt");
        page.select("[data-column='Note.2']", "reply");
        page.awaitText(".ask .preview", "2 rows can be read", "Eight.");
        Files.writeString(file, "edited");
        page.select("[data-column='Note.2']", "prompt");
        page.select("[data-column=Note]", "reply");
        page.awaitText(".ask .preview", "2 rows can be read");
        page.click(".ask [type=submit]");
        page.awaitText(".ask .error", "a target named tickets already");
        page.find(".ask [name=label]").sendKeys(Keys.ESCAPE);
    }

    void updatesTheTarget() throws IOException {
        List<JsonNode> before = scene.admissions("tickets");
        Path newer = Files.writeString(
                folder.resolve("newer.csv"), "Ask,Say\nAdd 1 to 1.,Two.\nAdd 1 to 2.,Three.\nAdd 1 to 3.,Four.\n");
        page.click("[data-key=update]");
        page.find(".ask [name=file]").sendKeys(newer.toString());
        page.select("[data-column=Ask]", "prompt");
        page.select("[data-column=Say]", "reply");
        page.awaitText(".ask .preview", "3 rows can be read");
        page.find(".ask [name=budget]").sendKeys(Keys.chord(Keys.CONTROL, "a"), "8");
        page.screenshot("update");
        page.confirm();
        page.awaitText("#heading", "revision 1", "3 examples");
        page.click("[data-key='next flush']");
        page.confirm();
        page.awaitText("#admissions nav", "1–8 of 8");
        page.screenshot("updated");

        assertThat(scene.admissions("tickets").subList(0, 6)).isEqualTo(before);
        assertThat(scene.admissions("tickets").get(7).path("revision").asInt()).isEqualTo(1);
    }
}

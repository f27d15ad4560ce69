package dev.sluice.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.hash.Hashing;
import dev.sluice.state.Admission;
import dev.sluice.state.Example;
import dev.sluice.state.Json;
import dev.sluice.state.Rejection;
import dev.sluice.state.Target;
import dev.sluice.state.TargetSettings;
import dev.sluice.state.influence.Shift;
import dev.sluice.state.influence.Summary;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The {@code report.html} of each target of one run: a single file that fetches nothing. */
public final class Report {

    private static final int ADMISSIONS_SHOWN = 2000;
    private static final int KEPT_OUT_SHOWN = 200;
    private static final List<String> SCRIPTS =
            List.of("dom.js", "words.js", "charts.js", "yields.js", "views.js", "forecast.js", "run.js");
    private static final Pattern SLOT = Pattern.compile("\\{\\{(\\w+)}}");

    private final Function<String, Optional<Example>> examples;
    private final Composition mix = Composition.empty();
    private final Map<String, RejectionSample> reasons = new HashMap<>();
    private final JsonNode counts;
    private @Nullable String screening;

    /** {@code counts} are those of run.json: read, rejected, scored and cached. {@code examples} finds a candidate by its id. */
    public Report(List<Rejection> rejections, JsonNode counts, Function<String, Optional<Example>> examples) {
        this.examples = examples;
        this.counts = counts;

        // A sample keeps the last that it is given, and a file's reader wants the first.
        Lists.reverse(rejections).forEach(rejection -> RejectionSample.add(reasons, rejection.reason(), rejection));
    }

    /** Counts a candidate of the pool, with its length as the model reads it. */
    public void addCandidate(Example example, int tokens) {

        mix.add(Composition.source(example), tokens);
    }

    /** Says what was skipped, and what the audit found. */
    public void noteScreening(String text) {
        screening = text;
    }

    /** One target's selection. {@code shifts} are the admissions'. */
    public record Chosen(Target target, Summary summary, List<Admission> admissions, List<Shift> shifts) {}

    /** All that a report shows but its forecast, which comes later. It needs the shifts no more. */
    public record Page(ObjectNode data) {
        public Page with(@Nullable Yields yields) {
            return new Page(
                    Json.object().<ObjectNode>setAll(data).set("yields", yields == null ? null : yields.toJson()));
        }

        /**
         * {@code run} says how the run was called, and {@code target} is this target's entry, both as in run.json.
         * {@code examplesRead} includes the target's examples that the model could not score.
         */
        public Page about(JsonNode run, ObjectNode target, int examplesRead) {
            ObjectNode more = target.deepCopy().retain("warning", "given", "given_copies");
            more.put("examples_left_out", examplesRead - data.path("examples").asInt());
            more.set("run", RunFacts.of(run));
            return new Page(more.setAll(data));
        }

        /** {@code forecast} is that of run.json. */
        public String html(@Nullable JsonNode forecast) {
            return render(
                    Json.object().<ObjectNode>setAll(data).set("forecast", forecast),
                    "Selection",
                    "admissions.jsonl",
                    "report.js");
        }
    }

    /** The rejections are those of this target alone: copies of its examples, and what the quality gate kept out. */
    public Page page(Chosen chosen, List<Rejection> contaminated, List<Rejection> flawed) {
        Target target = chosen.target();
        Summary summary = chosen.summary();
        List<Admission> admissions = chosen.admissions();
        TargetSettings settings = target.settings();
        Map<String, Shift> byId =
                Maps.uniqueIndex(chosen.shifts(), kept -> kept.example().id());
        Function<String, Shift> shift = id -> requireNonNull(byId.get(id), id);
        List<Pick> picks = admissions.stream()
                .map(admission ->
                        Pick.of(admission, shift.apply(admission.example().id())))
                .toList();
        RoundView view = new RoundView(picks, shift);
        ObjectNode data = view.overview(mix)
                .put("target", target.name())
                .put("examples", summary.rows())
                .put("loss", summary.loss())
                .put("budget", Math.max(settings.budget(), admissions.size()))
                .put("diversity", settings.diversity() * summary.scale())
                .put("auto_diversity", settings.autoDiversity())
                .put("max_share", Objects.toString(settings.maxShare(), null));
        data.put("truncated", admissions.stream().filter(Admission::truncated).count());
        data.put("screening", screening).set("counts", counts);
        data.set("admissions", view.admissions(0, ADMISSIONS_SHOWN));
        data.set("heat_map", new Interactions(settings, summary, picks, shift).heatMap());
        data.set("rejections", RejectionSample.byReason(reasons));
        data.set("contaminated", sample(contaminated));
        data.set("flawed", sample(flawed));
        return new Page(data);
    }

    private JsonNode sample(List<Rejection> keptOut) {
        return new RejectionSample(
                        keptOut.size(), keptOut.stream().limit(KEPT_OUT_SHOWN).toList())
                .toJson(examples);
    }

    /** {@code drawing} is the script that draws the data. {@code file} lists the same rows, for a reader with no JavaScript. */
    static String render(JsonNode data, String kind, String file, String drawing) {
        String style = Assets.text("sluice.css");
        String script = Stream.concat(SCRIPTS.stream(), Stream.of(drawing))
                .map(Assets::text)
                .collect(Collectors.joining("\n"));
        Map<String, String> slots = Map.of(
                "kind",
                kind,
                "file",
                file,
                "policy",
                "default-src 'none'; img-src data:; style-src " + digest(style) + "; script-src " + digest(script),
                "icon",
                "data:image/svg+xml;base64,"
                        + Base64.getEncoder()
                                .encodeToString(Assets.text("icon.svg").getBytes(UTF_8)),
                "style",
                style,
                "script",
                script,
                "data",
                inert(data.toString()));
        // One pass, so that a user's text is never taken for a slot.
        return SLOT.matcher(Assets.text("report.html"))
                .replaceAll(slot -> Matcher.quoteReplacement(requireNonNull(slots.get(slot.group(1)))));
    }

    /** With no '<', JSON cannot close its script element; with no raw surrogate, a lone one cannot fail the write. */
    private static String inert(String json) {
        StringBuilder safe = new StringBuilder();
        json.chars().forEach(c -> {
            if (c == '<' || Character.isSurrogate((char) c)) {
                safe.append("\\u").append(HexFormat.of().toHexDigits((char) c));
            } else {
                safe.append((char) c);
            }
        });
        return safe.toString();
    }

    private static String digest(String text) {
        return "'sha256-"
                + Base64.getEncoder()
                        .encodeToString(Hashing.sha256().hashString(text, UTF_8).asBytes()) + "'";
    }
}

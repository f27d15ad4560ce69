package dev.sluice.report;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.sluice.state.Json;
import dev.sluice.state.influence.Shift;
import java.util.List;
import java.util.TreeMap;
import java.util.function.Function;

/** What the dashboard and the report show of one round's selection. */
public record RoundView(List<Pick> picks, Function<String, Shift> shifts) {
    private static final int CURVE_POINTS = 300;

    /** {@code admitted}, {@code estimate}, {@code curve}, {@code lowest}, {@code sources} and {@code mix}. */
    public ObjectNode overview(Composition pool) {
        double[] estimates = new double[picks.size() + 1];
        int lowest = 0;
        Composition mix = Composition.empty();
        for (int count = 1; count <= picks.size(); count++) {
            Pick pick = picks.get(count - 1);
            estimates[count] = estimates[count - 1] + pick.marginal().total();
            lowest = estimates[count] < estimates[lowest] ? count : lowest;
            mix.add(pick.source(), pick.tokens());
        }
        ObjectNode json = Json.object().put("admitted", picks.size()).put("estimate", estimates[picks.size()]);
        ArrayNode curve = json.putArray("curve");
        int step = picks.size() / CURVE_POINTS + 1;
        for (int count = 0; count <= picks.size(); count++) {
            if (count % step == 0 || count == lowest || count == picks.size()) {
                curve.add(point(count, estimates));
            }
        }
        json.set("lowest", point(lowest, estimates));
        json.set("sources", Json.MAPPER.valueToTree(new TreeMap<>(mix.sources())));
        return json.set("mix", mix.beside(pool));
    }

    /** A page of admissions, with their terms and text. */
    public ArrayNode admissions(long offset, long limit) {
        ArrayNode json = Json.MAPPER.createArrayNode();
        picks.stream()
                .skip(offset)
                .limit(limit)
                .forEach(pick -> json.add(Excerpt.of(shifts.apply(pick.id()).example())
                        .put("rank", pick.rank())
                        .put("tokens", pick.tokens())
                        .<ObjectNode>setAll(pick.marginal().toJson())));
        return json;
    }

    private static ObjectNode point(int count, double[] estimates) {
        return Json.object().put("admitted", count).put("estimate", estimates[count]);
    }
}

// The card that says which sources earn their place.
"use strict";

const gainText = (share) => (share === null ? "–" : minus(`${(100 * share).toFixed(1)}%`));

function yieldsTable({ field, values, others }) {
  const row = (name, { seen, chosen, gain_share: share }) => h("tr",
    h("th.clip", { scope: "row", title: name }, name),
    [whole(seen), whole(chosen), gainText(share)].map((cell) => h("td.number", cell)),
    h("td.bars", h("span.bar.selected", { style: { width: `${100 * Math.min(1, Math.max(0, share))}%` } })));
  return [
    h("table.sources",
      h("thead", h("tr.muted", h("th.clip", { scope: "col" }, field), ["Rows", "Selected", "Gain"].map((name) => h("th.number", { scope: "col" }, name)))),
      h("tbody", values.map((one) => row(one.value ?? "No value", one)), others && row("Other values", others))),
    h("p.readout", "Gain is the share of the estimate, the predicted benefit, that comes from a value's selected rows. If the target has rounds, all of them count."),
  ];
}

function yieldsView(yields) {
  if (yields?.problem) return empty(sentence(yields.problem));
  if (yields?.values.length === 0) return empty("No row has been seen yet.");
  return yields?.values.some((one) => one.value !== null) || yields?.others
    ? yieldsTable(yields)
    : empty("No row has a “source” field. Name another field to group by.");
}

/** Lays out the card, and returns the function that draws into it. Only a page with a service has `onField`. */
function yieldsCard(card, onField) {
  const table = h("div");
  const field = onField && h("input", { name: "group_by", maxlength: 500, autocomplete: "off", "aria-label": "The field to group by",
    placeholder: "Group by a field", onchange: () => onField(field.value.trim()) });
  card.append(title("Yield of each source", field && h("div.filter", field)), table);
  return (yields) => update(table, yields ?? null, () => yieldsView(yields));
}

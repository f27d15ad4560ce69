// The charts. Each gives its numbers in text as well, and those that can be pointed at also take the arrow keys.
"use strict";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const sourceName = (name) => (name === null ? "all others" : name || "no source");

/** Round values from low to high, about `count` of them. */
function ticks(low, high, count, leastStep = 0) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(leastStep, power * [1, 2, 5, 10].find((factor) => power * factor >= rough));
  const first = Math.ceil(low / step);
  return {
    values: Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step),
    decimals: clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 8),
  };
}

/** A chart with a cursor on a grid of cells. `place` outlives a redraw, so a live update does not lose the cursor. */
function explorable(chart, { key, label, place, columns, rows, locate, show, resting }) {
  const readout = h("p.readout", { "aria-live": "polite" }, resting);
  const move = (column, row) => {
    Object.assign(place, { column: clamp(column, 0, columns - 1), row: clamp(row, 0, rows - 1) });
    chart.classList.add("exploring");
    readout.replaceChildren(...nodes(show(place.column, place.row)));
  };
  const rest = () => {
    chart.classList.remove("exploring");
    readout.replaceChildren(...nodes(resting));
  };
  const point = (event) => {
    const box = chart.getBoundingClientRect();
    move(...locate(event.clientX - box.left, event.clientY - box.top));
  };
  fill(chart, {
    "data-key": key,
    tabindex: 0,
    role: "application",
    "aria-label": `${label} Use the arrow keys to read it.`,
    onpointermove: point,
    onpointerdown: point,
    onpointerleave: () => document.activeElement !== chart && rest(),
    onfocus: () => move(place.column, place.row),
    onblur: rest,
    onkeydown: (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      move(place.column + ARROWS[event.key][0], place.row + ARROWS[event.key][1]);
    },
  }, []);
  return [chart, readout];
}

const curvePlace = { column: Infinity, row: 0 };

/** The estimate against admissions, with its lowest point marked. */
function estimateCurve({ curve, lowest, budget }, width, resting) {
  const height = width < 480 ? 230 : 338;
  const { admitted } = curve.at(-1);
  const extent = curve.map((point) => point.estimate);
  const margin = (Math.max(...extent) - Math.min(...extent)) * 0.08 || 0.01;
  const [low, high] = [Math.min(...extent) - margin, Math.max(...extent) + margin];
  const levels = ticks(low, high, 7);
  const edge = { left: 32 + 7 * levels.decimals, right: 14, top: 26, bottom: 40 };
  const x = (count) => edge.left + (count / budget) * (width - edge.left - edge.right);
  const y = (value) => edge.top + ((high - value) / (high - low)) * (height - edge.top - edge.bottom);
  const floor = height - edge.bottom;
  const line = curve.map((point) => `${x(point.admitted)},${y(point.estimate)}`).join(" ");
  const turn = x(lowest.admitted);
  const turned = lowest.admitted < admitted;
  const leftward = turn > width / 2;
  const cursor = svg("circle.cursor", { r: 6 });
  const chart = svg("svg.chart", { width, height },
    turned && svg("rect.past", { x: turn, y: edge.top, width: x(admitted) - turn, height: floor - edge.top }),
    levels.values.map((value) => [
      svg("line.grid", { x1: edge.left, x2: width - edge.right, y1: y(value), y2: y(value) }),
      svg("text.end", { x: edge.left - 8, y: y(value) + 4 }, minus(value.toFixed(levels.decimals))),
    ]),
    ticks(0, budget, width / 80, 1).values.map((n) => svg("text.middle", { x: x(n), y: floor + 18 }, whole(n))),
    svg("text.middle", { x: x(budget / 2), y: height - 4 }, "selected rows"),
    svg("polygon.area", { points: `${line} ${x(admitted)},${y(0)}` }),
    svg("polyline.line", { points: line }),
    svg("line.turn", { x1: turn, x2: turn, y1: edge.top - 4, y2: floor }),
    svg(leftward ? "text.strong.end" : "text.strong", { x: turn, y: edge.top - 10 },
      turned ? `lowest at ${whole(lowest.admitted)}` : "still falling"),
    svg("circle.dot", { cx: turn, cy: y(lowest.estimate), r: 4.5 }),
    cursor);
  return explorable(chart, {
    key: "curve",
    label: "The estimate against the number of selected rows.",
    place: curvePlace,
    columns: curve.length,
    rows: 1,
    resting,
    locate: (left) => {
      const distances = curve.map((point) => Math.abs(x(point.admitted) - left));
      return [distances.indexOf(Math.min(...distances)), 0];
    },
    show: (i) => {
      fill(cursor, { cx: x(curve[i].admitted), cy: y(curve[i].estimate) }, []);
      return `After ${counted(curve[i].admitted, "row")}: ${signed(curve[i].estimate)}.`;
    },
  });
}

const heatPlace = { column: 1, row: 0 };

/** Pairwise interactions. A few large pairs must not wash out the rest, so the colours end at the 95th percentile. */
function heatMap({ admissions, values }, width) {
  const count = admissions.length;
  const groups = [];
  admissions.forEach(({ source }, i) => {
    if (groups.at(-1)?.source !== source) groups.push({ source, first: i, size: 0 });
    groups.at(-1).size++;
  });
  const gutter = groups.some((group) => group.source) ? 104 : 0;
  const cell = Math.min(width - gutter, 294) / count;
  const side = cell * count;
  const sizes = values.flatMap((row, i) => row.slice(0, i).map(Math.abs)).sort((a, b) => a - b);
  const full = sizes[Math.floor(sizes.length * 0.95)] || 1;
  const square = (row, column) => ({ x: gutter + column * cell, y: row * cell, width: cell - 1, height: cell - 1 });
  const cursor = svg("rect.cursor");
  const chart = svg("svg.chart.heat", { width: gutter + side, height: side },
    values.map((row, i) => row.map((value, j) => i === j
      ? svg("rect.diagonal", square(i, j))
      : svg(value > 0 ? "rect.redundant" : "rect.complementary",
        { ...square(i, j), "fill-opacity": clamp(Math.abs(value) / full, 0.04, 1).toFixed(2) }))),
    gutter > 0 && groups.map(({ source, first, size }) => {
      const name = sourceName(source);
      return [
        svg("line.bracket", { x1: gutter - 5, x2: gutter - 5, y1: first * cell + 1, y2: (first + size) * cell - 2 }),
        size * cell >= 11 && svg("text.end", { x: gutter - 11, y: (first + size / 2) * cell + 3 },
          name.length > 14 ? `${name.slice(0, 13)}…` : name),
      ];
    }),
    cursor);
  const [map, readout] = explorable(chart, {
    key: "heat",
    label: `The interactions among ${count} selected rows.`,
    place: heatPlace,
    columns: count,
    rows: count,
    resting: "Each cell is a pair of selected rows. Redundant rows teach the same thing, and complementary ones are worth more together.",
    locate: (left, top) => [Math.floor((left - gutter) / cell), Math.floor(top / cell)],
    show: (column, row) => {
      fill(cursor, square(row, column), []);
      const value = values[row][column];
      const kind = row === column ? "with itself" : value > 0 ? "redundant" : "complementary";
      return [...new Set([row, column])]
        .map((i) => h("span.clip", h("b", `#${admissions[i].rank} `), admissions[i].prompt))
        .concat(h("span.clip", `${signed(value)}, ${kind}`));
    },
  });
  return [map, h("p.scale", "complementary", h("span.ramp"), "redundant"), readout];
}

/** For each source, its share of the selection above its share of the pool. */
function sourceBars({ sources, selected, pool }) {
  const share = (count, total) => (total ? count / total : 0);
  const most = Math.max(...sources.flatMap((row) => [share(row.selected, selected), share(row.pool, pool)]));
  const bar = (kind, count, total) => h(`span.bar.${kind}`, { style: { width: `${(100 * share(count, total)) / most}%` } });
  return h("table.sources",
    h("thead.unseen", h("tr", ["Source", "Shares", "Selected", "Pool"].map((name) => h("th", { scope: "col" }, name)))),
    h("tbody", sources.map((row) => h("tr", { title: `${whole(row.selected)} selected, of ${whole(row.pool)} in the pool` },
      h("th.clip", { scope: "row" }, sourceName(row.name)),
      h("td.bars", bar("selected", row.selected, selected), bar("pool", row.pool, pool)),
      h("td.number", percent(row.selected, selected)),
      h("td.number.muted", percent(row.pool, pool))))));
}

const lengthPlace = { column: 0, row: 0 };

/** The share of the selection and of the pool in each band of lengths. */
function lengthBars({ lengths, selected, pool }, width) {
  const height = 200;
  const edge = { left: 38, top: 8, bottom: 38 };
  const floor = height - edge.bottom;
  const shares = lengths.map((band) => [selected ? band.selected / selected : 0, band.pool / pool]);
  const most = Math.max(...shares.flat());
  const slot = (width - edge.left - 14) / lengths.length;
  const thick = Math.min(26, slot * 0.38);
  const y = (share) => floor - (share / most) * (floor - edge.top);
  const bounds = [...lengths.map((band) => band.from), lengths.at(-1).to + 1];
  const cursor = svg("rect.cursor", { y: 1, width: slot, height: floor, rx: 3 });
  const chart = svg("svg.chart", { width, height },
    ticks(0, most, 4).values.map((share) => [
      svg("line.grid", { x1: edge.left, x2: width, y1: y(share), y2: y(share) }),
      svg("text.end", { x: edge.left - 6, y: y(share) + 4 }, percent(share, 1)),
    ]),
    shares.map((pair, i) => pair.map((share, k) => svg(k ? "rect.pool" : "rect.selected",
      { x: edge.left + (i + 0.5) * slot + (k ? 0.5 : -thick - 0.5), y: y(share), width: thick, height: floor - y(share), rx: 2 }))),
    bounds.map((tokens, i) => i % Math.ceil(36 / slot) === 0
      && svg("text.middle", { x: edge.left + i * slot, y: floor + 17 }, whole(tokens))),
    svg("text.middle", { x: (edge.left + width) / 2, y: height - 4 }, "tokens"),
    cursor);
  const describe = (band) => `${whole(band.from)} to ${whole(band.to)} tokens: `
    + `${percent(band.selected, selected)} of the selection, and ${percent(band.pool, pool)} of the pool.`;
  return explorable(chart, {
    key: "lengths",
    label: "The lengths of the selection and of the pool.",
    place: lengthPlace,
    columns: lengths.length,
    rows: 1,
    resting: describe(lengths.reduce((a, b) => (b.selected > a.selected ? b : a))),
    locate: (left) => [Math.floor((left - edge.left) / slot), 0],
    show: (i) => {
      fill(cursor, { x: edge.left + i * slot }, []);
      return describe(lengths[i]);
    },
  });
}

function sparkline(values) {
  const most = Math.max(...values, 1e-9);
  const points = values.map((value, i) => `${(100 * i) / Math.max(1, values.length - 1)},${23 - (21 * value) / most}`);
  return svg("svg.spark", { viewBox: "0 0 100 24", preserveAspectRatio: "none", "aria-hidden": true },
    svg("polyline", { points: points.join(" ") }));
}

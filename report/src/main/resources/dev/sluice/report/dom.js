// Builds the page from nodes. Nothing here or elsewhere parses markup, so an example's text stays text.
"use strict";

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    // The content security policy forbids a style attribute, but not the style object.
    else if (name === "style") Object.assign(node.style, value);
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...nodes(children));
  return node;
}

const nodes = (children) => [children].flat(Infinity).filter((child) => child != null && child !== false);

/** h("p.muted", {title: "x"}, "text", child): an element with classes, optional attributes and children. */
function element(create) {
  return (selector, ...rest) => {
    const [tag, ...classes] = selector.split(".");
    const node = create(tag);
    if (classes.length) node.classList.add(...classes);
    return fill(node, rest[0]?.constructor === Object ? rest.shift() : {}, rest);
  };
}

const h = element((tag) => document.createElement(tag));
const svg = element((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));

const drawnFrom = new WeakMap();

/** Redraws only if the data changed, and leaves the focus and what was open as they were, by data-key. */
function update(container, data, draw) {
  const signature = JSON.stringify(data);
  if (drawnFrom.get(container) === signature) return;
  drawnFrom.set(container, signature);
  const focused = container.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  const open = new Set([...container.querySelectorAll("details[open] > summary")].map((node) => node.dataset.key));
  container.replaceChildren(...nodes(draw()));
  for (const node of container.querySelectorAll("[data-key]")) {
    if (open.has(node.dataset.key)) node.parentElement.open = true;
    if (node.dataset.key === focused) node.focus({ preventScroll: true });
  }
}

const whole = (n) => Math.round(n).toLocaleString("en");
const counted = (n, noun) => `${whole(n)} ${noun}${n === 1 ? "" : "s"}`;
const sum = (values) => values.reduce((a, b) => a + b, 0);
const minus = (text) => text.replace(/-/g, "−");

/** The service's messages follow "sluice: " on a terminal, so they start in lower case. */
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function percent(part, total) {
  const share = total ? (100 * part) / total : 0;
  return share > 0 && share < 1 ? "<1%" : `${Math.round(share)}%`;
}

function signed(value) {
  if (value === 0) return "0";
  const digits = Math.abs(value) < 1e-4 ? value.toExponential(1) : value.toPrecision(3);
  return value > 0 ? `+${minus(digits)}` : minus(digits);
}

/** A format that gives these values the same decimals, so that a column lines up. The largest keeps four digits. */
function signedAlike(values) {
  const decimals = 3 - Math.floor(Math.log10(Math.max(...values.map(Math.abs))));
  if (decimals < 0 || decimals > 7) return signed;
  return (value) => (value === 0 ? "0" : `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(decimals)}`);
}

import { h } from "../common/dom.js";

const HEIGHT = 100;
/** The least height of a bar that is not zero, so that one shows beside a million. */
const LEAST_BAR = 2;

const dayFormat = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", timeZone: "UTC" });
const compact = new Intl.NumberFormat(undefined, { notation: "compact", maximumSignificantDigits: 3 });

/** @param {string} day as YYYY-MM-DD */
export const dayName = (day) => dayFormat.format(new Date(day));

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...Node} children
 */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** A round top for the axis, whose half is whole too. @param {number} peak */
function axisTop(peak) {
  const unit = 10 ** Math.floor(Math.log10(Math.max(peak, 1)));
  return [1, 2, 3, 4, 6, 8].map((step) => step * unit).find((top) => top >= peak && top % 2 === 0) ?? 10 * unit;
}

/**
 * A bar for each day. The labels are HTML, so that they keep their size while the drawing stretches.
 * @param {string} title
 * @param {string} tone
 * @param {{day: string, value: number}[]} points oldest first, and at least one
 */
export function plot(title, tone, points) {
  const total = points.reduce((sum, { value }) => sum + value, 0);
  const peak = points.reduce((best, point) => (point.value >= best.value ? point : best));
  const today = points[points.length - 1];
  const top = axisTop(peak.value);
  const resting = `${today.value.toLocaleString()} today`;
  const readout = h("span", { class: "quiet" }, resting);
  const summary = total === 0 ? "none" : `${total.toLocaleString()} in all, most on ${dayName(peak.day)} with ${peak.value.toLocaleString()}, and ${resting}`;

  const bars = points.map(({ day, value }, x) => {
    const height = value && Math.max(LEAST_BAR, (value / top) * HEIGHT);
    const column = svg("g", {}, svg("rect", { class: "slot", x, y: 0, width: 1, height: HEIGHT }), svg("rect", { class: "bar", x: x + 0.14, y: HEIGHT - height, width: 0.72, height }));
    column.addEventListener("pointerenter", () => (readout.textContent = `${value.toLocaleString()} on ${dayName(day)}`));
    return column;
  });
  const rules = [0, HEIGHT / 2, HEIGHT].map((y) => svg("line", { x1: 0, x2: points.length, y1: y, y2: y }));
  const label = `${title} by day, over ${points.length} days: ${summary}.`;
  const drawing = svg("svg", { viewBox: `0 0 ${points.length} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": label }, ...rules, ...bars);
  drawing.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && (readout.textContent = resting));

  return h("div", { class: `card plot ${tone}` },
    h("h3", {}, title),
    h("p", { class: "figure" }, h("b", {}, total.toLocaleString()), readout),
    h("div", { class: "axes" },
      h("div", { class: "y", "aria-hidden": "true" }, ...[top, top / 2, 0].map((tick) => h("span", {}, compact.format(tick)))),
      drawing,
      h("div", { class: "x", "aria-hidden": "true" }, h("span", {}, dayName(points[0].day)), h("span", {}, dayName(today.day)))));
}

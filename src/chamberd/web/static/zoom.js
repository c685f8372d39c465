// The span of time that a panel's strips share, and the buttons and the drag that change it.

import { button, fill, h } from "./dom.js";

const WINDOWS = { All: null, "7 d": 604800, "24 h": 86400, "3 h": 10800 };
const NARROWEST = 300; // Seconds.
const LEAST_DRAG = 8; // Pixels.

/** `whole()` gives the run's [start, end], or nothing before it is known. */
export function zoom(whole, changed) {
  // A fixed `range`, or a `length` that ends at the latest record. With neither, the whole run.
  let view = {};
  let dragging = false;
  const tools = h("div.row.segments");

  function range() {
    const [start, last] = whole();
    const end = Math.max(last, start + NARROWEST);
    return view.range ?? [Math.max(start, end - (view.length ?? Infinity)), end];
  }

  /** Returns the span to ask for. It is a little wider, so that lines reach the edges. */
  function query(end) {
    const [since, until] = view.range ?? [view.length && end - view.length];
    const margin = since ? ((until ?? end) - since) / 10 : 0;
    return { since: since && since - margin, until: until && until + margin };
  }

  function show(next) {
    view = next;
    showTools();
    changed();
  }

  function zoomTo(since, until) {
    const [first, last] = whole();
    const length = Math.max(until - since, NARROWEST);
    const start = Math.max(first, Math.min((since + until - length) / 2, last - length));
    show(length >= last - first ? {} : { range: [start, start + length] });
  }

  function showTools() {
    const move = (label, name, from, to) =>
      button(
        label,
        () => {
          if (!whole()) return;
          const [since, until] = range();
          zoomTo(since + (until - since) * from, since + (until - since) * to);
        },
        { "aria-label": name, title: name },
      );
    fill(
      tools,
      Object.entries(WINDOWS).map(([label, length]) =>
        button(label, () => show({ length }), {
          "aria-pressed": String(!view.range && view.length == length),
        }),
      ),
      move("‹", "Earlier", -0.5, 0.5),
      move("+", "Zoom in", 0.25, 0.75),
      move("−", "Zoom out", -0.5, 1.5),
      move("›", "Later", 0.5, 1.5),
    );
  }

  /** Makes a drag over the strip zoom in. `point(time)` follows the pointer. */
  function listen(strip, point) {
    const { cover, left, right, top, bottom } = strip.frame;
    const selection = cover.querySelector(".selection");
    const place = (event) => {
      const box = cover.getBoundingClientRect();
      return [Math.max(left, Math.min(right, event.clientX - box.left)), event.clientY - box.top];
    };
    let from = null;
    const release = () => {
      [from, dragging] = [null, false];
      selection.setAttribute("d", "");
    };
    cover.onpointerdown = (event) => {
      [from, dragging] = [place(event)[0], true];
      cover.setPointerCapture(event.pointerId);
      point(strip.timeAt(from));
    };
    cover.onpointermove = (event) => {
      const [x, y] = place(event);
      point(strip.timeAt(x));
      if (from == null) strip.hover?.(x, y);
      else selection.setAttribute("d", `M${from} ${top}H${x}V${bottom}H${from}z`);
    };
    cover.onpointerup = (event) => {
      const [x, y] = place(event);
      if (from == null) return;
      const ends = [from, x].sort((a, b) => a - b);
      release();
      if (ends[1] - ends[0] >= LEAST_DRAG) zoomTo(...ends.map(strip.timeAt));
      else strip.click?.(x, y);
    };
    cover.onpointercancel = release;
    cover.onpointerleave = (event) => event.pointerType === "mouse" && point(null);
  }

  showTools();
  return { tools, range, query, listen, isDragged: () => dragging };
}

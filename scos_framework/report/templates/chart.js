// Axes in SVG. A plotting library would add 5 MB and two seconds to every report.
"use strict";

function svgElement(parent, tag, attributes, text) {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return node;
}

// Maps values to pixels and back, with a margin and a few round ticks.
function scale(values, from, to) {
  const least = values.reduce((a, b) => Math.min(a, b)), most = values.reduce((a, b) => Math.max(a, b));
  const margin = 0.06 * (most - least > 1e-9 * Math.abs(most) ? most - least : Math.abs(most) || 1);
  const low = least - margin, span = most + margin - low;
  const decade = 10 ** Math.floor(Math.log10(span / 5));
  const step = decade * [1, 2, 5, 10].find((factor) => span / (decade * factor) <= 5.5);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= low + span; n++) ticks.push(n * step + 0);
  return {
    ticks,
    pixel: (value) => from + ((value - low) / span) * (to - from),
    value: (pixel) => low + ((pixel - from) / (to - from)) * span,
  };
}

// Draws empty axes into `holder`. `across` and `up` each have a title and the values to span.
function chart(holder, width, height, across, up) {
  const label = (value) => value.toLocaleString("en", { maximumSignificantDigits: 10, notation: Math.abs(value) < 1e6 ? "standard" : "compact" });
  holder.replaceChildren();
  const svg = svgElement(holder, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${up.title} against ${across.title}` });
  const top = 6, bottom = height - 38, right = width - 14, y = scale(up.values, bottom, top);
  const left = 24 + 6.5 * Math.max(...y.ticks.map((tick) => label(tick).length)), x = scale(across.values, left, right);
  for (const tick of x.ticks) {
    svgElement(svg, "path", { class: "grid", d: `M${x.pixel(tick)} ${top}V${bottom}` });
    svgElement(svg, "text", { x: x.pixel(tick), y: bottom + 14 }, label(tick));
  }
  for (const tick of y.ticks) {
    svgElement(svg, "path", { class: "grid", d: `M${left} ${y.pixel(tick)}H${right}` });
    svgElement(svg, "text", { class: "end", x: left - 4, y: y.pixel(tick) + 4 }, label(tick));
  }
  svgElement(svg, "text", { class: "across", x: (left + right) / 2, y: height - 6 }, across.title);
  svgElement(svg, "text", { class: "up", transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, up.title);
  return { svg, x, y };
}

// Calls `done` with the value ranges of a box dragged with the mouse. A finger scrolls instead.
function onDraggedBox({ svg, x, y }, done) {
  const at = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  svg.onmousedown = (down) => {
    const start = at(down), outline = svgElement(svg, "path", { class: "box" });
    down.preventDefault();
    window.onmousemove = (event) => outline.setAttribute("d", `M${start.x} ${start.y}H${at(event).x}V${at(event).y}H${start.x}Z`);
    window.onmouseup = (event) => {
      const end = at(event), rising = (ends) => ends.sort((a, b) => a - b);
      window.onmousemove = window.onmouseup = null;
      outline.remove();
      if (Math.hypot(end.x - start.x, end.y - start.y) > 5) done(rising([start.x, end.x].map(x.value)), rising([start.y, end.y].map(y.value)));
    };
  };
}

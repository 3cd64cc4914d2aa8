// Re-ranks, plots and lists the front. A plan is its row: its recommended rank, less one.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("data").textContent);
  const $ = (id) => document.getElementById(id);
  const PAGE = 15, MAIN = "#14607a", SOFT = "#9cc5d3", ACCENT = "#d9600d";
  const rows = data.scores.map((_, row) => row);
  const sliders = [...document.querySelectorAll(".weight")];
  const format = new Intl.NumberFormat("en", { maximumSignificantDigits: 7 });
  const number = (x) => (Math.abs(x) >= 1e7 ? Math.round(x).toLocaleString("en") : format.format(x));
  const heading = (objective) => objective.name + (objective.unit ? ` (${objective.unit})` : "");
  const provider = (row, task) => data.providers[task][data.genes[task][row]];
  // Plotly reads tags in its labels.
  const inert = (text) => text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);

  const scaled = data.values.map((values, column) => {
    const gains = data.objectives[column].sense === "max" ? values : values.map((x) => -x);
    const worst = gains.reduce((a, b) => Math.min(a, b)), best = gains.reduce((a, b) => Math.max(a, b));
    return gains.map((x) => (data.varies[column] ? (x - worst) / (best - worst) : 1));
  });
  const state = { scores: data.scores, order: rows, ranks: rows, picked: null, box: null, sort: 0, rising: true, shown: PAGE };

  function element(tag, text, className) {
    return Object.assign(document.createElement(tag), { textContent: text ?? "", className: className ?? "" });
  }

  function rank(moved) {
    const given = sliders.map((slider) => Number(slider.value));
    const sum = given.reduce((a, b) => a + b);
    const weights = given.map((weight) => (sum ? weight / sum : 1 / given.length));
    sliders.forEach((slider, column) => (slider.nextElementSibling.value = weights[column].toFixed(3)));
    const unit = 10 ** data.decimals;
    const score = (row) => Math.round(unit * weights.reduce((total, w, column) => total + w * scaled[column][row], 0)) / unit;
    const scores = moved ? rows.map(score) : data.scores;
    const order = moved ? data.tieOrder.slice().sort((a, b) => scores[b] - scores[a]) : rows;
    const ranks = [];
    order.forEach((row, place) => (ranks[row] = place));
    Object.assign(state, { scores, order, ranks, picked: null });
    refresh();
  }

  function showPlan() {
    const row = state.picked ?? state.order[0];
    const lead = state.picked === null ? "With these weights the winner is" : "You picked";
    $("shown-title").textContent = `${lead} ${row ? `the plan first ranked ${number(row + 1)}` : "the recommended plan"}`;
    $("shown").replaceChildren(...data.tasks.map((name, task) => {
      const item = element("div", "", provider(row, task) === provider(0, task) ? "" : "changed");
      item.append(element("dt", name), element("dd", provider(row, task)));
      return item;
    }));
  }

  function changes(row) {
    const changed = data.tasks.flatMap((name, task) => (provider(row, task) === provider(0, task) ? [] : `${name}: ${provider(row, task)}`));
    return row ? changed.slice(0, 3).join(", ") + (changed.length > 3 ? ` and ${changed.length - 3} more` : "") : "(recommended)";
  }

  function inBox(row) {
    return !state.box || state.box.every(([column, low, high]) => low <= data.values[column][row] && data.values[column][row] <= high);
  }

  function showTable() {
    const head = element("tr");
    ["Rank", "Score", ...data.objectives.map(heading)].forEach((label, column) => {
      const cell = head.appendChild(element("th"));
      if (column === state.sort) cell.setAttribute("aria-sort", state.rising ? "ascending" : "descending");
      cell.appendChild(element("button", label)).onclick = () => {
        Object.assign(state, { sort: column, rising: column !== state.sort || !state.rising });
        showTable();
      };
    });
    head.append(element("th", "Changes from the recommended plan", "text"));
    $("plans").tHead.replaceChildren(head);

    const key = [state.ranks, state.scores, ...data.values][state.sort];
    const listed = state.order.filter(inBox).sort((a, b) => (key[a] - key[b]) * (state.rising ? 1 : -1));
    $("plans").tBodies[0].replaceChildren(...listed.slice(0, state.shown).map((row) => {
      const line = element("tr", "", row === state.picked ? "picked" : "");
      const figures = [number(state.ranks[row] + 1), state.scores[row].toFixed(4), ...data.values.map((values) => number(values[row]))];
      line.append(...figures.map((text) => element("td", text)), element("td", changes(row), "text"));
      line.onclick = () => pick(row);
      return line;
    }));
    const scope = state.box ? "plans in the box" : "plans";
    $("count").textContent = `${number(Math.min(state.shown, listed.length))} of ${number(listed.length)} ${scope}.`;
    $("more").hidden = state.shown >= listed.length;
  }

  function pick(row) {
    state.picked = row === state.picked ? null : row;
    refresh();
  }

  const CONFIG = { displayModeBar: false, responsive: true };
  function layout(across, up, more) {
    const axis = (title) => ({ title: { text: inert(title), standoff: 6 }, automargin: true, zeroline: false, gridcolor: "#e8edf0" });
    const font = { family: "system-ui, sans-serif", size: 12 };
    return { xaxis: axis(across), yaxis: axis(up), font, showlegend: false, margin: { t: 8, r: 12, b: 40, l: 56 }, ...more };
  }

  const panels = $("plots") ? data.objectives.slice(1).map(() => $("plots").appendChild(element("div"))) : [];
  function showPlots() {
    if (!panels.length) return;
    const across = $("across").selectedIndex;
    const ups = data.objectives.map((_, column) => column).filter((column) => column !== across);
    const plotted = [...new Set([...data.plotted, ...state.order.slice(0, PAGE)])].sort((a, b) => state.ranks[b] - state.ranks[a]);
    panels.forEach((panel, index) => {
      const trace = (some, marker) => ({
        x: some.map((row) => data.values[across][row]),
        y: some.map((row) => data.values[ups[index]][row]),
        customdata: some,
        text: some.map((row) => `Rank ${state.ranks[row] + 1}`),
        hovertemplate: "%{text}: %{x}, %{y}<extra></extra>",
        mode: "markers",
        marker,
      });
      const size = plotted.length > 300 ? 4 : 8, inside = plotted.filter(inBox);
      const traces = [
        trace(plotted.filter((row) => !inBox(row)), { size, color: "#e3e7ea" }),
        trace(inside, { size, color: inside.map((row) => state.scores[row]), colorscale: [[0, "#c4dde6"], [1, "#0b4356"]] }),
        trace([state.order[0]], { size: 16, symbol: "star", color: ACCENT, line: { color: "#fff", width: 1 } }),
        trace(state.picked === null ? [] : [state.picked], { size: 16, symbol: "circle-open", color: ACCENT, line: { width: 3 } }),
      ];
      const dragmode = matchMedia("(pointer: coarse)").matches ? false : "select";  // a finger scrolls
      const fresh = !panel.data;
      Plotly.react(panel, traces, layout(heading(data.objectives[across]), heading(data.objectives[ups[index]]), { dragmode, hovermode: "closest" }), CONFIG);
      panel.columns = [across, ups[index]];
      if (fresh) listen(panel);
    });
  }

  function listen(panel) {
    const filter = (box) => {
      state.box = box;
      refresh();
    };
    panel.on("plotly_click", (event) => pick(event.points[0].customdata));
    panel.on("plotly_doubleclick", () => filter(null));
    panel.on("plotly_deselect", () => filter(null));
    panel.on("plotly_selected", (event) => {
      if (event?.range) filter([event.range.x, event.range.y].map((ends, axis) => [panel.columns[axis], Math.min(...ends), Math.max(...ends)]));
    });
  }

  function showHistory() {
    const x = data.history.map((entry) => entry.generation);
    const panelsOfHistory = data.objectives.map(() => $("history").appendChild(element("div")));
    data.objectives.forEach((objective, column) => {
      const line = (name, color) => ({ x, y: data.history.map((entry) => entry[name][objective.name]), name, mode: "lines", line: { color } });
      Plotly.newPlot(panelsOfHistory[column], [line("mean", SOFT), line("best", MAIN)], layout("generation", heading(objective), { dragmode: false }), CONFIG);
    });
  }

  let drawing = 0;
  function refresh() {
    showPlan();
    showTable();
    clearTimeout(drawing);  // plots are the slow part, so a dragged slider does not wait for them
    drawing = setTimeout(showPlots, 30);
  }

  function reset() {
    sliders.forEach((slider, column) => (slider.value = data.weights[column]));
    state.box = null;
    rank(false);
  }

  sliders.forEach((slider) => (slider.oninput = () => rank(true)));
  $("reset").onclick = reset;
  $("more").onclick = () => {
    state.shown *= 3;
    showTable();
  };
  if ($("across")) $("across").onchange = showPlots;
  matchMedia("print").onchange = () => document.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { autosize: true }));
  reset();
  if (data.history.length) showHistory();
})();

// Re-ranks, plots and lists the front. A plan is its row: its recommended rank, less one.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("data").textContent);
  const $ = (id) => document.getElementById(id);
  const PAGE = 8, STAR = "m0-9 2.6 5.6 6 .7-4.4 4.2 1.2 6-5.4-3-5.4 3 1.2-6-4.4-4.2 6-.7z";
  const rows = data.scores.map((_, row) => row);
  const sliders = [...document.querySelectorAll(".weight")];
  const format = new Intl.NumberFormat("en", { maximumSignificantDigits: 7 });
  const number = (x) => (Math.abs(x) >= 1e7 ? Math.round(x).toLocaleString("en") : format.format(x));
  const heading = (objective) => objective.name + (objective.unit ? ` (${objective.unit})` : "");
  const provider = (row, task) => data.providers[task][data.genes[task][row]];

  const scaled = data.values.map((values, column) => {
    const gains = data.objectives[column].sense === "max" ? values : values.map((x) => -x);
    const worst = gains.reduce((a, b) => Math.min(a, b)), best = gains.reduce((a, b) => Math.max(a, b));
    return gains.map((x) => (data.varies[column] ? (x - worst) / (best - worst) : 1));
  });
  // Three digits, or as many as it takes to tell the plans apart; and all of the whole part.
  const spreads = data.values.map((values) => values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b)));
  // A column has one precision all the way down, and no decimals that none of its values needs.
  const decimals = data.values.map((values, column) => {
    const finest = Math.min(Math.abs(values[0]) / 100 || 1, spreads[column] / 100 || Infinity);
    let places = Math.min(15, Math.max(0, -Math.floor(Math.log10(finest))));
    while (places && values.every((x) => Number(x.toFixed(places - 1)) === x)) places -= 1;
    return places;
  });
  function rounded(x, column) {
    return x.toLocaleString("en", { minimumFractionDigits: decimals[column], maximumFractionDigits: decimals[column] });
  }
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
    $("shown-title").textContent = `${lead} ${row ? `the plan first ranked ${number(row + 1)}, which changes:` : "the recommended plan"}`;
    $("shown").replaceChildren(...data.tasks.flatMap((name, task) => {
      if (provider(row, task) === provider(0, task)) return [];
      const item = element("div", "", "changed");
      item.append(element("dt", name), element("dd", provider(row, task)));
      return item;
    }));
    if ($("gantt")) drawGantt(row);
  }

  function changes(row) {
    const changed = data.tasks.flatMap((name, task) => (provider(row, task) === provider(0, task) ? [] : `${name}: ${provider(row, task)}`));
    if (row && !changed.length) return "only the times";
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
      const figures = [number(state.ranks[row] + 1), state.scores[row].toFixed(4), ...data.values.map((values, column) => rounded(values[row], column))];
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

  function filter(box) {
    state.box = box;
    $("clear").hidden = !box;
    refresh();
  }

  const panels = $("plots") ? data.objectives.slice(1).map(() => $("plots").appendChild(element("div"))) : [];
  function showPlots() {
    const marked = [state.order[0], state.picked ?? state.order[0]];
    const plotted = [...new Set([...data.plotted, ...state.order.slice(0, PAGE), ...marked])].sort((a, b) => state.ranks[b] - state.ranks[a]);
    const worst = state.scores[state.order.at(-1)], range = state.scores[state.order[0]] - worst || 1;
    const shade = (row) => (inBox(row) ? `hsl(195 55% ${82 - (62 * (state.scores[row] - worst)) / range}%)` : "#e3e7ea");
    const axis = (column) => ({ title: heading(data.objectives[column]), values: plotted.map((row) => data.values[column][row]) });
    panels.forEach((panel, index) => {
      const across = $("across").selectedIndex, up = index + (index >= across);
      const drawn = chart(panel, 340, 270, axis(across), axis(up));
      const spot = (row) => ({ cx: drawn.x.pixel(data.values[across][row]), cy: drawn.y.pixel(data.values[up][row]) });
      for (const row of plotted) {
        const point = svgElement(drawn.svg, "circle", { class: "point", r: plotted.length > 300 ? 2 : 4, fill: shade(row), ...spot(row) });
        svgElement(point, "title", {}, `Rank ${state.ranks[row] + 1}`);
        point.onclick = () => pick(row);
      }
      const winner = spot(state.order[0]);
      svgElement(drawn.svg, "path", { class: "star", d: `M${winner.cx} ${winner.cy}${STAR}` });
      if (state.picked !== null) svgElement(drawn.svg, "circle", { class: "ring", r: 8, ...spot(state.picked) });
      onDraggedBox(drawn, (wide, tall) => filter([[across, ...wide], [up, ...tall]]));
    });
  }

  function showHistory() {
    for (const objective of data.objectives) {
      const series = (kind) => data.history.filter((entry) => objective.name in entry[kind]).map((entry) => [entry.generation, entry[kind][objective.name]]);
      const all = [...series("mean"), ...series("best")];
      const axes = [{ title: "generation", values: all.map(([n]) => n) }, { title: heading(objective), values: all.map(([, value]) => value) }];
      const { svg, x, y } = chart($("history").appendChild(element("div")), 260, 190, ...axes);
      for (const kind of ["mean", "best"]) {
        svgElement(svg, "polyline", { class: kind, points: series(kind).map(([n, value]) => [x.pixel(n), y.pixel(value)]).join(" ") });
      }
    }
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
    rank(false);
  }

  sliders.forEach((slider) => (slider.oninput = () => rank(true)));
  $("reset").onclick = reset;
  $("more").onclick = () => {
    state.shown *= 3;
    showTable();
  };
  if ($("across")) $("across").onchange = showPlots;
  if ($("clear")) $("clear").onclick = () => filter(null);
  reset();
  if (data.history.length) showHistory();
})();

// The Gantt chart. `drawGantt(row)` shows the plan whose recommended rank is `row + 1`.
"use strict";
const drawGantt = (() => {
  const $ = (id) => document.getElementById(id);
  const data = JSON.parse($("gantt-data").textContent);
  const LANE = 20, TICK_WIDTH = 75; // pixels
  const HOUR = 3600e3, DAY = 24 * HOUR;
  const CLOCK_STEPS = [HOUR / 4, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, ...[1, 2, 7, 14, 28, 91, 364, 3640].map((days) => days * DAY)];
  const origin = data.clock && Date.parse(data.clock.start + "Z");
  const state = { row: null, chosenJob: null };

  function add(parent, tag, className, text) {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text ?? "" }));
  }

  // Times in words.

  const amount = (time) => `${Number(time.toPrecision(8)).toLocaleString("en")} ${data.unit}`.trim();
  const dateAt = (time) => new Date(origin + Math.round(time * data.clock.seconds) * 1000);
  const dayOf = (date) => date.toUTCString().slice(0, 11).replace(",", "");
  const hourOf = (date) => date.toISOString().slice(11, 16);

  function when(time, isEnd) {
    if (!data.clock) return amount(time);
    if (data.days) return data.days[isEnd ? Math.max(0, Math.ceil(time) - 1) : Math.floor(time)] ?? amount(time);
    if (isEnd && time > 0 && dateAt(time) % DAY === 0) return `${dayOf(new Date(dateAt(time) - DAY))} 24:00`;
    return `${dayOf(dateAt(time))} ${hourOf(dateAt(time))}`;
  }

  // Round times up to `end`, at least `gap` apart, each with its label.
  function ticks(end, gap) {
    const marks = [];
    if (data.clock && !data.days) {
      const unit = data.clock.seconds * 1000;
      const step = CLOCK_STEPS.find((each) => each >= gap * unit) ?? gap * unit;
      for (let moment = origin - (origin % DAY); moment <= origin + end * unit; moment += step) {
        const date = new Date(moment);
        if (moment >= origin) marks.push([(moment - origin) / unit, moment % DAY ? hourOf(date) : dayOf(date)]);
      }
      return marks;
    }
    const decade = 10 ** Math.floor(Math.log10(gap));
    const step = Math.max(data.days ? 1 : 0, decade * [1, 2, 5, 10].find((factor) => decade * factor >= gap));
    for (let n = 0; n * step <= end; n++) marks.push([n * step, data.days ? data.days[n * step].slice(4) : amount(n * step)]);
    return marks;
  }

  // One plan's tasks, and the rows that they fall into.

  function tasksOf(row) {
    return data.tasks.map((name, task) => {
      const start = data.starts[row][task], ready = start - data.waits[row][task];
      const finish = start + data.lengths[row][task], sent = ready - data.legs[row][task];
      return { name, job: data.jobOf[task], provider: data.providerOf[row][task], sent, ready, start, finish };
    });
  }

  // Gives each task the first lane that is free from its beginning on, and returns their number.
  function intoLanes(tasks, beginning) {
    const freeFrom = [];
    for (const task of tasks.sort((a, b) => beginning(a) - beginning(b))) {
      const free = freeFrom.findIndex((moment) => moment <= beginning(task) + 1e-5);
      task.lane = free < 0 ? freeFrom.length : free;
      freeFrom[task.lane] = task.finish;
    }
    return freeFrom.length;
  }

  function describe(task) {
    const parts = [`${task.name} at ${data.providers[task.provider].name}: ${when(task.start)} to ${when(task.finish, true)}.`];
    if (task.ready > task.sent) parts.push(`Transport takes ${amount(task.ready - task.sent)}.`);
    if (task.start > task.ready) parts.push(`It waits for ${amount(task.start - task.ready)}.`);
    return parts.join(" ");
  }

  // Steps of the golden angle keep neighbouring numbers far apart in hue.
  const colour = (number) => `hsl(${(195 + 137.5 * number) % 360} 55% ${number % 2 ? 78 : 68}%)`;

  function draw() {
    const chart = $("gantt"), isByJob = $("gantt-view").value === "job", zoom = Number($("gantt-zoom").value);
    const tasks = tasksOf(state.row), completions = data.completions[state.row];
    const isLate = (job) => data.jobs[job].due !== null && completions[job] > data.jobs[job].due + 1e-5;
    const end = 1.02 * completions.reduce((a, b) => Math.max(a, b), data.now) || 1;
    const percent = (time) => `${(100 * time) / end}%`;
    const shown = new Set(); // the kinds of mark, for the legend

    function place(track, kind, from, to, lane) {
      const mark = add(track, "i", kind);
      mark.style.left = percent(from);
      if (to !== undefined) mark.style.width = percent(to - from);
      if (lane !== undefined) mark.style.top = `${lane * LANE}px`;
      shown.add(kind);
      return mark;
    }

    function drawTask(track, task) {
      if (isByJob && task.ready > task.sent) place(track, "leg", task.sent, task.ready, task.lane);
      if (isByJob && task.start > task.ready) place(track, "wait", task.ready, task.start, task.lane);
      const bar = place(track, "task-bar", task.start, task.finish, task.lane);
      const label = isByJob ? data.providers[task.provider].name : task.name;
      Object.assign(bar, { textContent: label, title: describe(task) });
      bar.style.background = colour(isByJob ? task.provider : task.job);
      bar.classList.toggle("late", isLate(task.job));
      bar.classList.toggle("faded", state.chosenJob !== null && state.chosenJob !== task.job);
      bar.onclick = () => {
        state.chosenJob = state.chosenJob === task.job ? null : task.job;
        draw();
        $("gantt-task").textContent = describe(task);
      };
      if (isLate(task.job)) shown.add("late");
    }

    function drawJob(track, number, own) {
      const job = data.jobs[number], last = own.reduce((a, b) => (b.finish > a.finish ? b : a));
      if (completions[number] > last.finish + 1e-5) place(track, "leg", last.finish, completions[number], last.lane);
      for (const kind of ["due", "deadline"]) {
        if (job[kind] !== null && job[kind] <= end) place(track, kind, job[kind]).title = `${kind}: ${when(job[kind], true)}`;
      }
    }

    // One path for all of a provider's closed times, of which there may be thousands.
    function drawClosures(track, closed) {
      if (!closed.length) return;
      const svg = svgElement(track, "svg", { viewBox: `0 0 ${end} 1`, preserveAspectRatio: "none" });
      svgElement(svg, "path", { d: closed.map(([from, to]) => `M${from} 0H${to}V1H${from}z`).join("") });
      shown.add("closed");
    }

    const { scrollTop } = chart, middle = (chart.scrollLeft + chart.clientWidth / 2) / (chart.scrollWidth || 1);
    const sheet = document.createElement("div");
    sheet.style.width = `${100 * zoom}%`;
    const line = (name) => {
      const row = add(sheet, "div", "line");
      add(row, "b", "", name).title = name;
      return add(row, "div", "lanes");
    };
    const marks = ticks(end, (end * TICK_WIDTH) / Math.max(TICK_WIDTH, chart.clientWidth * zoom - 2 * TICK_WIDTH));
    const axis = line("");
    for (const [time, label] of marks) place(axis, "tick", time).textContent = label;

    const owners = isByJob ? data.jobs : data.providers, groups = owners.map(() => []);
    for (const task of tasks) groups[isByJob ? task.job : task.provider].push(task);
    groups.forEach((own, number) => {
      if (!own.length) return;
      const track = line(owners[number].name);
      track.style.height = `${LANE * intoLanes(own, (task) => (isByJob ? task.sent : task.start))}px`;
      for (const task of own) drawTask(track, task);
      if (isByJob) drawJob(track, number, own);
      else drawClosures(track, owners[number].closed);
      if (data.now > 0) place(track, "now", data.now);
    });
    chart.replaceChildren(sheet);
    chart.scrollTo(middle * chart.scrollWidth - chart.clientWidth / 2, scrollTop);
    drawLegend(shown, isByJob);
  }

  function drawLegend(shown, isByJob) {
    const meanings = { closed: "closed", leg: "transport", wait: "waiting", late: "of a late job", due: "due", deadline: "deadline", now: "now" };
    const legend = $("gantt-legend");
    legend.replaceChildren();
    add(legend, "span", "", `Each ${isByJob ? "provider" : "job"} has its colour.`);
    for (const kind of Object.keys(meanings).filter((each) => shown.has(each))) {
      const entry = add(legend, "span", "");
      add(entry, "i", kind);
      entry.append(meanings[kind]);
    }
  }

  function show(row) {
    if (row === state.row) return;
    state.row = row;
    $("gantt-title").textContent = row ? `The plan first ranked ${row + 1}` : "The recommended plan";
    $("gantt-task").textContent = "Click a task to see its times, and to follow its job.";
    draw();
  }

  $("gantt-view").onchange = $("gantt-zoom").onchange = draw;
  show(0);
  return show;
})();

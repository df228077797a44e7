// The controls and the side panel.

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 100, 1000];
const CAPTION_SECONDS = 4, LOG_LINES = 6, STORIES_A_LIST = 200;

class Player {
  constructor(run) {
    Object.assign(this, { run, time: 0, picked: -1, playing: false, told: 0 });
    this.field = new ReplayField(byId("field"), run, () => this.draw(), (robot) => this.pick(robot));
    this.fillHeader();
    this.fillLegend();
    this.fillPanel();
    this.connectControls();
    this.connectKeys();
    new ResizeObserver(() => this.draw()).observe(byId("stage"));
    this.draw();
    this.play(!matchMedia("(prefers-reduced-motion)").matches);
  }

  fillHeader() {
    const { title, result: { jobs } } = this.run;
    const ended = jobs.filter((job) => job.interrupted).length, failed = jobs.filter((job) => !job.ok).length - ended;
    const troubles = [[failed, "failed"], [ended, "cut short"]].filter(([count]) => count);
    byId("title").textContent = title;
    document.title = `${title} - multihop`;
    byId("verdict").className = failed ? "failed" : ended ? "ended" : "ok";
    byId("verdict").textContent = troubles.map(([count, how]) => `${count} of ${jobs.length} jobs ${how}`).join(", ")
      || (jobs.length ? "every job succeeded" : "");
  }

  fillLegend() {
    const { colours, marks } = this.run, things = { ...this.run, ...marks, batteries: Object.keys(this.run.batteries) };
    const isShown = (kind) => kind === "free" || things[kind]?.length;
    const entries = [
      ...Object.entries(colours.roles).map(([role, colour]) => [role, colour, role, "dot"]),
      ...Object.entries(colours.lines).map(([kind, [colour, , name]]) => [kind, colour, name, ""]),
      ["frame", colours.frame, "frame", "dot"],
      ["goal", colours.goal, "goal", "dot"],
      ["places", colours.place, "place", "square"],
      ["docks", colours.dock, "dock", "diamond"],
      ["keepOut", colours.keep_out, "keep out", "square"],
      ["door", colours.door, "shut door", ""],
      ["people", colours.person, "person", "dot hollow"],
      ["batteries", colours.battery, "battery", ""],
      ["unmappedWalls", colours.unmapped_wall, "true wall", ""],
      ["explored", colours.explored, "explored", "dot"],
      ["clutter", colours.clutter, "on no map", "dot"],
    ];
    for (const [, colour, name, className] of entries.filter(([kind]) => isShown(kind))) {
      byId("legend").append(legendEntry(name, colour, className));
    }
  }

  fillPanel() {
    const { run } = this;
    const notes = run.fullAt === null ? [] : [`After ${run.fullAt.toFixed(0)} s, not all is shown.`];
    for (const line of [...run.summary, ...notes]) {
      const [, verdict = "", rest] = line.match(/^(ok +|ended +|FAILED )?(.*)/s);
      const mark = element("b", { className: verdict.trim().toLowerCase() }, verdict);
      byId("summary").append(element("li", {}, mark, rest));
    }
    run.names.forEach((name, robot) => byId("robot").append(new Option(name, robot)));
    this.stories = run.stories.map(([time, text]) => Object.assign(this.timed(time, text), { className: "later" }));
    // A night has many thousands, and the browser lays out only the lists that are in view.
    for (let first = 0; first < this.stories.length; first += STORIES_A_LIST) {
      byId("stories").append(element("ol", {}, ...this.stories.slice(first, first + STORIES_A_LIST)));
    }
    this.plots = run.plots.map((plot) => {
      const canvas = element("canvas");
      byId("plots").append(element("h2", {}, plot.title), canvas);
      return new Plot(canvas, plot, run.end, (time) => this.seek(time));
    });
  }

  timed(time, text) {
    const parts = [element("time", {}, `${time.toFixed(1)} s`), element("span", {}, text)];
    return element("li", { onpointerdown: () => this.seek(time + 0.01) }, ...parts);
  }

  connectControls() {
    const brisk = SPEEDS.find((speed) => speed >= 1 && this.run.end / speed <= 45) ?? SPEEDS.at(-1);
    byId("speed").append(...SPEEDS.map((speed) => new Option(`${speed}×`, speed, false, speed === brisk)));
    byId("scrub").max = this.run.end;
    byId("scrub").oninput = ({ target }) => this.seek(+target.value);
    byId("play").onclick = () => this.play(!this.playing);
    byId("robot").onchange = ({ target }) => this.pick(+target.value);
    byId("fit").onclick = () => { this.field.fit(); this.draw(); };
  }

  // A control keeps its own keys only if it was reached with the keyboard.
  connectKeys() {
    let wasClicked = false;
    onpointerdown = () => (wasClicked = true);
    onkeydown = (event) => {
      if (event.key === "Tab") wasClicked = false;
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      const isTaken = !wasClicked && event.target.matches(step ? "select" : "select, button");
      if (isTaken || event.altKey || event.ctrlKey || event.metaKey || !(step || event.key === " ")) return;
      event.preventDefault();
      if (wasClicked) event.target.blur(); // or some browsers press a button as the key comes up
      if (step) this.seek(this.time + step * (event.shiftKey ? 0.05 : 1));
      else this.play(!this.playing);
    };
  }

  play(playing) {
    this.playing = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    if (!playing) return;
    if (this.time >= this.run.end) this.time = 0;
    let last;
    const tick = (now) => {
      const passed = Math.min(0.25, (now - (last ?? now)) / 1000);
      [last, this.time] = [now, Math.min(this.run.end, this.time + passed * byId("speed").value)];
      this.draw();
      if (this.time < this.run.end) this.request = requestAnimationFrame(tick);
      else this.play(false);
    };
    this.request = requestAnimationFrame(tick);
  }

  seek(time) {
    this.play(false);
    this.time = Math.max(0, Math.min(this.run.end, time));
    this.draw();
  }

  pick(robot) {
    byId("robot").value = this.picked = robot;
    this.log = this.run.log.filter((entry) => entry[1] === robot);
    this.draw();
  }

  draw() {
    const { run, time } = this, moment = run.at(time);
    this.field.draw(moment, this.picked);
    for (const plot of this.plots) plot.draw(time);
    byId("scrub").value = time;
    byId("clock").textContent = `${time.toFixed(1)} / ${run.end.toFixed(1)} s`;
    const latest = lastAtMost(run.stories, time, ([at]) => at), [at, story] = run.stories[latest] ?? [];
    const isNews = time - at < CAPTION_SECONDS * Math.max(1, byId("speed").value);
    byId("caption").textContent = isNews ? story : "";
    while (this.told <= latest) this.stories[this.told++].className = "";
    while (this.told > latest + 1) this.stories[--this.told].className = "later";
    this.inspect(moment);
  }

  inspect({ time, x, y, roles, lines, batteries }) {
    const { run, picked } = this;
    if (picked < 0) return ["inspector", "log"].forEach((id) => byId(id).replaceChildren());
    const earlier = Math.max(0, time - 0.5), [xThen, yThen] = run.posesAt(earlier);
    const moved = Math.hypot(x[picked] - xThen[picked], y[picked] - yThen[picked]);
    const near = lines.link.flatMap(([, , a, b]) => (a === picked ? [b] : b === picked ? [a] : []));
    const facts = {
      name: run.names[picked],
      role: roles[picked],
      position: `${x[picked].toFixed(2)}, ${y[picked].toFixed(2)} m`,
      speed: `${(moved / (time - earlier || 1)).toFixed(2)} m/s`,
      "in range": near.sort((a, b) => a - b).map((robot) => run.names[robot]).join(", ") || "nobody",
      "sent in all": `${run.framesSent[picked].toLocaleString("en")} frames`,
      ...(batteries[picked] !== undefined && { battery: `${batteries[picked]}%` }),
    };
    describe(byId("inspector"), facts);
    const past = this.log.filter(([at]) => at <= time).slice(-LOG_LINES);
    byId("log").replaceChildren(...past.map(([at, , text]) => this.timed(at, text)));
  }
}

new Player(await Run.load());

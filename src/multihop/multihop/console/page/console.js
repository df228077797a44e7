// Keeps the page up to date, and turns clicks and keys into orders.

const REFRESH = 250, ASKING = 2000, CAPTION_TIME = 6000, DOUBLE_PRESS = 800, LONG_READ = 30_000, DRAWING = 300_000; // milliseconds
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

class Console {
  picked = -1;
  editions = {}; // of the large things, which are read only when they change

  constructor() {
    for (const type of ["resume", "home", "explore", "refresh"]) byId(type).onclick = () => this.order({ type });
    const stop = () => this.order({ type: "stop", keep: true });
    byId("stop").onclick = stop;
    let escapedAt = -Infinity;
    addEventListener("keydown", ({ key, timeStamp }) => {
      if (key !== "Escape") return;
      const isSecond = timeStamp - escapedAt < DOUBLE_PRESS;
      escapedAt = isSecond ? -Infinity : timeStamp;
      if (isSecond) stop();
    }, { capture: true });
    byId("order").onsubmit = (event) => { event.preventDefault(); this.send("task"); };
    byId("scout").onclick = () => this.send("scout");
    byId("save-map").onclick = () => this.saveMap();
    byId("work").oninput = ({ target }) => { byId("data-label").hidden = !target.value; };
    byId("all-links").onchange = () => this.draw();
    new ResizeObserver(() => this.draw()).observe(byId("stage"));
    setInterval(() => byId("keep-asking").checked && give({ type: "refresh" }).catch(() => {}), ASKING);
    setInterval(() => this.team?.staleness > 1 && this.draw(), 1000); // so that ages go on growing
  }

  async follow() {
    for (;;) {
      try {
        await this.refresh();
        this.setLost("");
      } catch (error) {
        this.setLost(error instanceof Refusal ? error.message : "the console does not answer");
      }
      await new Promise((resolve) => setTimeout(resolve, REFRESH));
    }
  }

  async refresh() {
    const view = await read("view");
    const isNew = (name) => view.editions[name] && view.editions[name] !== this.editions[name];
    if (isNew("site")) {
      const site = await read("site", LONG_READ);
      if (site.edition !== view.editions.site) return; // it has changed again, and so has the view
      this.build(new Team(site), view);
    }
    const { team, field } = this, { bounds } = team;
    team.update(view);
    if (isNew("explored")) team.updateExplored(await read("explored", LONG_READ));
    byId("save-map").hidden = !(team.isUnmapped || view.editions.explored);
    if (team.bounds !== bounds && field.zoom === 1) field.fit();
    for (const { key } of view.feeds.filter(({ key }) => isNew(key))) {
      const picture = await (await ask(key, {}, LONG_READ)).blob();
      URL.revokeObjectURL(team.pictures[key]);
      team.pictures[key] = URL.createObjectURL(picture);
    }
    this.editions = view.editions;
  }

  // The operator keeps the robot that was picked, the target, and the part of the map in view.
  build(team, view) {
    const before = this.field, picked = team.names.indexOf(this.team?.names[this.picked]);
    team.update(view);
    this.editions = { site: view.editions.site };
    const field = new LiveField(byId("field"), team, () => this.draw(), (robot, point) => this.click(robot, point));
    Object.assign(this, { team, field, picked: -1, panels: new Panels(team, (robot) => this.toggle(robot), (order) => this.order(order)) });
    const redrawing = (change) => (event) => { change(event); this.draw(); };
    byId("closer").onclick = redrawing(() => field.zoomBy(1.5));
    byId("farther").onclick = redrawing(() => field.zoomBy(1 / 1.5));
    byId("fit").onclick = redrawing(() => field.fit());
    byId("field").onkeydown = redrawing((event) => this.steer(event));
    byId("where").oninput = () => this.aim(byId("where").value);
    byId("robot").onchange = ({ target }) => this.pick(+target.value);
    if (!before) return;
    if (before.zoom !== 1) Object.assign(field, { centre: before.centre, zoom: before.zoom });
    this.picked = picked;
    byId("robot").value = team.stations[picked] ? -1 : picked;
    this.aim(byId("where").value);
  }

  setLost(cause) {
    this.cause = cause;
    if (this.team) this.team.isLost = Boolean(cause);
    document.body.classList.toggle("lost", Boolean(cause));
    this.draw();
  }

  draw() {
    const { team, cause } = this, shown = team ? ` What you see is ${span(team.staleness)} old, and the robots may be moving.` : "";
    show(byId("lost"), cause ? `No connection: ${cause}.${shown}` : "");
    if (!team) return;
    const moment = team.momentFor(this.picked, byId("all-links").checked);
    this.field.draw(moment, this.picked);
    this.panels.draw(moment, this.picked);
  }

  click(robot, point) {
    if (robot >= 0) return this.toggle(robot);
    this.aim(this.field.placeNear(point)?.name ?? this.written(point));
  }

  // To about a pixel.
  written(point) {
    return point.map((each) => +each.toFixed(this.field.scale > 60 ? 2 : 1)).join(", ");
  }

  aim(text) {
    const go = this.placeIn((byId("where").value = text));
    this.field.target = this.team.places.find(({ name }) => name === go)?.at ?? (Array.isArray(go) ? go : null);
    this.draw();
  }

  // A point, or else a name.
  placeIn(text) {
    const numbers = text.trim().split(/\s*[\s,]\s*/).map((word) => (word ? Number(word) : NaN));
    const isName = this.team.places.some(({ name }) => name === text);
    return isName ? text : numbers.length === 2 && numbers.every(Number.isFinite) ? numbers : text.trim();
  }

  steer(event) {
    const { field } = this, step = ARROWS[event.key], zoom = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || zoom || event.key === "Enter")) return;
    event.preventDefault();
    if (step) {
      const stride = Math.max(0.1, (event.shiftKey ? 60 : 12) / field.scale);
      this.aim(this.written((field.target ?? field.centre).map((each, axis) => each + step[axis] * stride)));
    } else if (zoom) field.zoomBy(zoom);
    else this.send("task");
    if (field.target) field.reveal(field.target);
  }

  toggle(robot) {
    this.pick(robot === this.picked ? -1 : robot);
  }

  pick(robot) {
    const at = this.team.view.robots[robot]?.at;
    if (at) this.field.reveal(at);
    this.picked = robot;
    byId("robot").value = this.team.stations[robot] ? -1 : robot;
    this.draw();
  }

  async send(type) {
    if (!this.team) return;
    const go = this.placeIn(byId("where").value), robot = this.team.names[byId("robot").value];
    if (!go) return this.complain("Say where first: click the map, or type a place.", "where");
    if (type === "scout" && !robot) return this.complain("Choose the robot that is to scout.", "robot");
    const work = type === "task" && byId("work").value.trim();
    byId("where").value = ""; // at once, so that a double click sends one task
    const isTaken = await this.order({ type, go, robot, ...(work && { work, data: byId("data").value }) });
    if (isTaken) this.pick(-1); // or the next task would be kept for the same robot
    this.aim(byId("where").value || (isTaken ? "" : [go].flat().join(", ")));
  }

  complain(text, id) {
    this.caption(text, "doubt");
    byId(id).focus();
  }

  // Whether the station took it. What came of it is told only by the views that follow.
  async order(order) {
    try {
      this.caption((await give(order)).message, "");
      if (["stop", "resume"].includes(order.type)) show(byId("unsent"), "");
      return true;
    } catch (error) {
      const fate = error instanceof Refusal ? `was not sent: ${error.message}` : "may not have been sent: the console does not answer";
      if (order.type === "stop") show(byId("unsent"), `The stop at ${new Date().toLocaleTimeString()} ${fate}. Press Stop again.`);
      else this.caption(`The order ${fate}`, "bad");
      return false;
    }
  }

  async saveMap() {
    try {
      const href = URL.createObjectURL(await (await ask("map.zip", {}, DRAWING)).blob());
      Object.assign(document.createElement("a"), { href, download: "map.zip" }).click();
      setTimeout(() => URL.revokeObjectURL(href), LONG_READ);
    } catch (error) {
      this.caption(`The map was not saved: ${error instanceof Refusal ? error.message : "the console does not answer"}`, "bad");
    }
  }

  caption(text, tone) {
    show(byId("caption"), text, tone);
    clearTimeout(this.fading);
    this.fading = setTimeout(() => show(byId("caption"), ""), tone ? 2 * CAPTION_TIME : CAPTION_TIME);
  }
}

new Console().follow();

// Keeps the page up to date, and turns clicks and keys into orders.

const REFRESH = 250, ASKING = 2000, CAPTION_TIME = 6000, LONG_READ = 30_000, LONG_WAIT = 300_000; // milliseconds
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

class Console {
  picked = null; // the name of the robot that is inspected
  editions = {}; // of the large things, which are read only when they change

  constructor() {
    const stop = () => this.act({ order: { type: "stop", keep: true } }), act = (action) => this.act(action);
    this.guards = new Guards(stop, (text) => this.caption(text, "doubt"));
    this.panels = new Panels((name) => this.toggle(name), act);
    this.sitePanels = new SitePanels(act);
    this.forms = new OrderForms(this);
    for (const type of ["resume", "explore", "refresh"]) byId(type).onclick = () => act({ order: { type } });
    byId("stop").onclick = stop;
    byId("dismiss").onclick = () => this.setUnsent(null);
    byId("save-map").onclick = () => this.saveMap();
    byId("all-links").onchange = () => this.draw();
    byId("earlier").onclick = () => this.open("history").focus();
    for (const tab of byId("tabs").children) tab.onclick = () => this.open(tab.dataset.tab);
    rove(byId("tabs"));
    addEventListener("keydown", moveByArrow);
    addEventListener("keydown", (event) => this.jump(event));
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
        this.setLost(causeOf(error));
      }
      await new Promise((resolve) => setTimeout(resolve, REFRESH));
    }
  }

  async refresh() {
    const view = await read("view"), editions = { ...view.editions };
    const isNew = (name) => editions[name] && editions[name] !== this.editions[name];
    if (isNew("site")) {
      const site = await read("site", LONG_READ);
      if (site.edition !== editions.site) return; // it has changed again, and so has the view
      this.build(new Team(site), view);
    }
    const { team, field } = this, { bounds } = team;
    team.update(view);
    if (isNew("explored")) team.updateExplored(await read("explored", LONG_READ));
    byId("save-map").hidden = !(team.isUnmapped || editions.explored);
    if (team.bounds !== bounds && field.zoom === 1) field.fit();
    if (byId("history-panel").hidden) delete editions.history;
    if (isNew("history")) this.sitePanels.history = await read("history", LONG_READ);
    for (const { key } of view.feeds.filter(({ key }) => isNew(key))) {
      const picture = await (await ask(key, {}, LONG_READ)).blob();
      URL.revokeObjectURL(team.pictures[key]);
      team.pictures[key] = URL.createObjectURL(picture);
    }
    this.editions = editions;
  }

  // The operator keeps the target, and the part of the map in view.
  build(team, view) {
    const before = this.field;
    team.update(view);
    this.editions = { site: view.editions.site };
    const field = new LiveField(byId("field"), team, () => this.draw(), (robot, point) => this.click(robot, point));
    Object.assign(this, { team, field });
    this.panels.follow(team);
    this.forms.follow(team);
    const redrawing = (change) => (event) => { change(event); this.draw(); };
    byId("closer").onclick = redrawing(() => field.zoomBy(1.5));
    byId("farther").onclick = redrawing(() => field.zoomBy(1 / 1.5));
    byId("fit").onclick = redrawing(() => field.fit());
    byId("field").onkeydown = redrawing((event) => this.steer(event));
    byId("where").oninput = () => this.aim(byId("where").value);
    if (before && before.zoom !== 1) Object.assign(field, { centre: before.centre, zoom: before.zoom });
    this.aim(byId("where").value);
  }

  // What kept an order from being sent is no longer news once the connection is back.
  setLost(cause) {
    if (this.cause && !cause) {
      this.caption("", "");
      if (this.unsent) this.setUnsent({ ...this.unsent, cause: "" });
    }
    this.cause = cause;
    if (this.team) this.team.isLost = Boolean(cause);
    document.body.classList.toggle("lost", Boolean(cause));
    this.draw();
  }

  // A stop that failed stays in view until it is given again or dismissed.
  setUnsent(unsent) {
    this.unsent = unsent;
    byId("unsent").hidden = !unsent;
    const { time, fate, cause } = unsent ?? {};
    show(byId("unsent-text"), unsent ? `The stop at ${time} ${fate}${cause && `: ${cause}`}. Press Stop again.` : "");
  }

  draw() {
    const { team, cause } = this, shown = team ? ` What you see is ${span(team.staleness)} old, and the robots may be moving.` : "";
    show(byId("lost"), cause ? `No connection: ${cause}.${shown}` : "");
    if (!team) return;
    const picked = team.names.indexOf(this.picked), moment = team.momentFor(picked, byId("all-links").checked);
    this.field.draw(moment, picked);
    this.panels.draw(moment, picked);
    this.sitePanels.draw(team);
    this.guards.markSettling();
  }

  // Gives the tab's button.
  open(name) {
    const tabs = [...byId("tabs").children];
    for (const tab of tabs) {
      tab.ariaSelected = tab.dataset.tab === name;
      byId(`${tab.dataset.tab}-panel`).hidden = tab.dataset.tab !== name;
    }
    this.draw();
    return tabs.find((tab) => tab.dataset.tab === name);
  }

  jump({ key, target, ctrlKey, metaKey, altKey }) {
    const list = { r: "robots", t: "tasks" }[key];
    if (ctrlKey || metaKey || altKey || target.matches("input:not([type=checkbox]), select")) return;
    if (key === "m") byId("field").focus();
    if (!list) return;
    this.open("now");
    focusIn(byId(list));
  }

  // A place comes before the robot that stands on it, which a second click inspects.
  click(robot, point) {
    const place = this.field.placeNear(point)?.name;
    if (robot >= 0 && (!place || place === byId("where").value)) this.toggle(this.team.names[robot]);
    else this.aim(place ?? this.written(point));
  }

  // To about a pixel.
  written(point) {
    return point.map((each) => +each.toFixed(this.field.scale > 60 ? 2 : 1)).join(", ");
  }

  aim(text) {
    byId("where").value = text;
    const go = this.forms.where;
    this.field.target = this.team.places.find(({ name }) => name === go)?.at ?? (Array.isArray(go) ? go : null);
    this.draw();
  }

  steer(event) {
    const { field } = this, step = ARROWS[event.key], zoom = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || zoom || event.key === "Enter")) return;
    event.preventDefault();
    if (step) {
      const stride = Math.max(0.1, (event.shiftKey ? 60 : 12) / field.scale);
      this.aim(this.written((field.target ?? field.centre).map((each, axis) => each + step[axis] * stride)));
    } else if (zoom) field.zoomBy(zoom);
    else this.forms.send("task");
    if (field.target) field.reveal(field.target);
  }

  toggle(name) {
    this.picked = name === this.picked ? null : name;
    const at = this.team.robotNamed(this.picked)?.at;
    if (at) this.field.reveal(at);
    this.open("now");
  }

  // An action has an `order`, and perhaps a `question` to ask first; or else something to `run`.
  // Says whether the station took the order. What came of it is told only by the views that follow.
  async act({ label, order, question, run }) {
    if (run) {
      run();
      return this.draw();
    }
    if (order.type === "stop") this.guards.answer(false);
    if (question && !(await this.guards.ask(question, label))) return false;
    const isEdit = "name" in order; // which is answered only once a robot has it
    if (isEdit) this.caption("Telling the team…", "");
    try {
      const { message } = await give(order, isEdit ? LONG_WAIT : PATIENCE);
      this.caption(message, this.team?.view.isInReach ? "" : "doubt");
      if (["stop", "resume"].includes(order.type)) this.setUnsent(null);
      return true;
    } catch (error) {
      const fate = error instanceof Refusal ? "was not sent" : "may not have been sent", cause = causeOf(error);
      if (order.type === "stop") this.setUnsent({ time: new Date().toLocaleTimeString(), fate, cause });
      else this.caption(`The order ${fate}: ${cause}`, "bad");
      return false;
    }
  }

  async saveMap() {
    try {
      const href = URL.createObjectURL(await (await ask("map.zip", {}, LONG_WAIT)).blob());
      Object.assign(document.createElement("a"), { href, download: "map.zip" }).click();
      setTimeout(() => URL.revokeObjectURL(href), LONG_READ);
    } catch (error) {
      this.caption(`The map was not saved: ${causeOf(error)}`, "bad");
    }
  }

  caption(text, tone) {
    show(byId("caption"), text, tone);
    clearTimeout(this.fading);
    this.fading = setTimeout(() => show(byId("caption"), ""), tone ? 2 * CAPTION_TIME : CAPTION_TIME);
  }
}

new Console().follow();

// The banners and the side panel. They change in place, so that the keyboard keeps its focus.

const LOW_BATTERY = 0.2;
const HINT = "Click the map to choose a place, or a robot to inspect it.";
const ROLE_NAMES = { dead: "silent", winner: "at work", leader: "scout", free: "idle" };

function show(node, text, className = node.className) {
  if (node.textContent !== text) node.textContent = text;
  if (node.className !== className) node.className = className;
}

// Makes a list's children match some items, keeping those that it already has.
function keep(list, items, make, fill) {
  const wanted = new Set(items.map(({ key }) => String(key))), kept = new Map();
  for (const child of [...list.children]) wanted.has(child.dataset.key) ? kept.set(child.dataset.key, child) : child.remove();
  items.forEach((item, index) => {
    const child = kept.get(String(item.key)) ?? make(item);
    child.dataset.key = item.key;
    if (list.children[index] !== child) list.insertBefore(child, list.children[index] ?? null);
    fill(child, item);
  });
}

class Panels {
  constructor(team, onPick, onOrder) {
    Object.assign(this, { team, onPick, onOrder });
    show(byId("title"), team.title);
    show(byId("vantage"), `${team.isSimulated ? "simulated, " : ""}as heard by ${team.name}`);
    document.title = `${team.title} - multihop console`;
    byId("robot").replaceChildren(new Option("any", -1), ...team.names.flatMap((name, robot) => (team.stations[robot] ? [] : new Option(name, robot))));
    byId("places").replaceChildren(...team.places.map(({ name }) => new Option(name)));
    byId("works").replaceChildren(...team.work.map((name) => new Option(name)));
    for (const id of ["robots", "missions", "tasks", "feeds", "log"]) byId(id).replaceChildren();
  }

  draw(moment, picked) {
    const { missions, tasks, log, feeds, radioProblems } = this.team.view;
    this.drawRoll();
    this.drawStandingOrder();
    this.drawLegend(moment);
    this.drawRobots(picked);
    this.inspect(picked);
    this.drawJobs(byId("missions"), missions);
    this.drawJobs(byId("tasks"), tasks);
    byId("no-tasks").hidden = missions.length + tasks.length > 0;
    keep(byId("log"), log, ({ text, tone }) => element("li", {}, element("time"), element("span", { className: tone }, text)),
      (item, { age }) => show(item.firstChild, this.team.ago(age)));
    byId("all-links").parentNode.hidden = !this.team.isCrowded;
    show(byId("radio"), radioProblems.join("\n"));
    byId("radio").parentNode.hidden = !radioProblems.length;
    this.drawFeeds(feeds);
  }

  drawFeeds(feeds) {
    const make = ({ title }) => element("li", {},
      element("span", {}, title), element("time"), element("span", { className: "dim" }), element("img", { alt: `The newest picture of ${title}` }));
    keep(byId("feeds"), feeds, make, (item, { key, summary, age, isPicture }) => {
      const [, time, detail, image] = item.children, url = this.team.pictures[key];
      show(time, age === null ? "" : this.team.ago(age), this.team.isOld(age) ? "doubt" : "");
      show(detail, summary);
      image.hidden = !(isPicture && url);
      if (url && image.src !== url) image.src = url;
    });
    byId("feeds").parentNode.hidden = !feeds.length;
  }

  drawRoll() {
    const { view, stations, isLost } = this.team, drivers = view.robots.filter((_, robot) => !stations[robot]);
    const silent = drivers.filter(({ isSilent }) => isSilent).length, faulty = view.robots.filter(({ fault }) => fault).length;
    const ages = drivers.filter(({ isSilent, age }) => !isSilent && age !== null).map(({ age }) => age), oldest = Math.max(0, ...ages);
    const within = this.team.isOld(oldest) ? ` within ${span(oldest + this.team.staleness)}` : "";
    const parts = [`${ages.length} of ${drivers.length} heard${within}`, silent && `${silent} silent`, faulty && `${faulty} with a fault`];
    const isCurrent = ages.length === drivers.length && !within;
    if (isLost) show(byId("roll"), "no connection", "bad");
    else show(byId("roll"), parts.filter(Boolean).join(" · "), silent || faulty ? "doubt" : isCurrent ? "good" : "dim");
  }

  drawStandingOrder() {
    const { view: { order }, isLost } = this.team;
    const text = order ? `${isLost ? "When last heard: " : ""}${order.text}` : HINT;
    show(byId("standing"), text, `banner ${order ? order.tone : "hint"}`);
    byId("resume").classList.toggle("main", Boolean(order?.isStop));
  }

  drawLegend(moment) {
    const { colours, explored, openJobs, trails } = this.team;
    const entries = [
      ...Object.entries(colours.roles).map(([role, colour]) => moment.roles.some((each, robot) => each === role && !isNaN(moment.x[robot])) && [ROLE_NAMES[role] ?? role, colour, role === "station" ? "peak" : "dot"]),
      moment.faded.includes(true) && [`over ${OLD_NEWS} s old`, "none", "dot hollow"],
      ...Object.entries(colours.lines).map(([kind, [colour, , name]]) => moment.lines[kind].length && [name, colour]),
      trails.some((trail) => trail.length > 1) && ["trail", TRAIL],
      openJobs.some(({ goals }) => goals.length) && ["goal", colours.goal, "dot"],
      explored.free.length && ["explored", colours.explored, "dot"],
    ];
    keep(byId("legend"), entries.filter(Boolean).map((entry) => ({ key: entry[0], entry })), ({ entry }) => legendEntry(...entry), () => {});
  }

  // Those that need the operator come first. A second station is often simply switched off.
  drawRobots(picked) {
    const { team } = this, isWell = ({ isSilent, fault, key }) => !(fault || (isSilent && !team.stations[key]));
    const robots = team.view.robots.map((robot, key) => ({ ...robot, key })).sort((a, b) => isWell(a) - isWell(b));
    const make = ({ key }) => element("tr", { onclick: () => this.onPick(key) },
      element("td", {}, element("button", { title: team.names[key] }, element("i"), team.names[key])),
      ...Array.from({ length: 4 }, () => element("td")));
    keep(byId("robots"), robots, make, (row, robot) => {
      const [name, doing, battery, hops, heard] = row.cells, { age, isSilent, fault } = robot;
      row.className = isSilent ? "silent" : "";
      name.firstChild.ariaPressed = robot.key === picked;
      name.querySelector("i").style.background = team.colours.roles[robot.role];
      show(doing, age === null ? "not yet heard" : isSilent ? "silent" : [robot.doing, fault && "fault"].filter(Boolean).join(", "), isWell(robot) ? "" : "doubt");
      show(battery, robot.battery === null ? "" : percent(robot.battery), robot.battery < LOW_BATTERY ? "bad" : "");
      show(hops, String(robot.hops ?? ""));
      show(heard, age === null ? "never" : team.ago(age), isSilent && !isWell(robot) ? "doubt" : team.isOld(age) ? "" : "dim");
    });
  }

  inspect(picked) {
    const { names, view } = this.team, robot = view.robots[picked];
    const links = view.links.flatMap(([one, other, there, back, age]) =>
      one === picked ? [[other, there, back, age]] : other === picked ? [[one, back, there, age]] : []);
    const link = ([other, out, back, age]) => `${names[other]}: ${percent(out)} out, ${percent(back)} back, ${this.team.ago(age)}`;
    const facts = !robot ? {} : {
      robot: names[picked],
      at: robot.at ? `${robot.at.map((each) => each.toFixed(1)).join(", ")} m` : "not known",
      ...(robot.statusAge !== null && { reported: this.team.ago(robot.statusAge) }),
      ...(robot.via && { via: robot.via }),
      ...(robot.fault && { fault: robot.fault }),
      links: links.map(link).join("\n") || "none heard of",
    };
    if (this.inspected !== JSON.stringify(facts)) describe(byId("inspector"), facts);
    this.inspected = JSON.stringify(facts);
  }

  drawJobs(list, jobs) {
    const make = () => element("li", {}, element("span"), element("span"), element("button"));
    keep(list, jobs, make, (item, { title, status, tone, isOpen, undo }) => {
      const [heading, detail, button] = item.children;
      show(heading, title);
      show(detail, status, tone || "dim");
      show(button, undo.label);
      Object.assign(button, { hidden: !isOpen, ariaLabel: `${undo.label}: ${title}`, onclick: () => this.onOrder(undo.order) });
    });
  }
}

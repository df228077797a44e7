// The banners, the legend, and the tab Now.

const LOW_BATTERY = 0.2, LINKS_LISTED = 6;
const HINT = "Click the map to choose a place, or a robot to inspect it.";
const UNMAPPED = "The team has no map of this building yet. Press Explore to make one.";
const ROLE_NAMES = { dead: "silent", winner: "at work", leader: "scout", free: "idle" };

const isLow = ({ battery }) => battery !== null && battery < LOW_BATTERY;

// A chain, an exploration or a task, as a card.
function jobCard(team, job) {
  return { ...job, time: "endedAt" in job ? team.dated(job.endedAt) : "", actions: job.isOpen ? [job.undo] : [] };
}

class Panels {
  // `onPick` is given a robot's name, and `act` the action of a card's button.
  constructor(onPick, act) {
    Object.assign(this, { onPick, act });
  }

  follow(team) {
    this.team = team;
    show(byId("title"), team.title);
    show(byId("vantage"), `${team.isSimulated ? "simulated, " : ""}as heard by ${team.name}`);
    document.title = `${team.title} - multihop console`;
  }

  draw(moment, picked) {
    const { team } = this, { missions, tasks, log, feeds, endedCount } = team.view, troubles = this.troubles();
    const jobs = [...missions, ...tasks].sort((a, b) => b.isOpen - a.isOpen);
    this.drawRoll();
    this.drawBanners(troubles.length);
    this.drawLegend(moment);
    byId("all-links").parentNode.hidden = !team.isCrowded;
    if (byId("now-panel").hidden) return;
    show(byId("troubles"), troubles.join("\n"));
    byId("troubles").parentNode.hidden = !troubles.length;
    this.drawRobots(picked);
    this.inspect(picked);
    drawCards(byId("tasks"), jobs.map((job) => jobCard(team, job)), this.act);
    byId("no-tasks").hidden = jobs.length > 0;
    show(byId("earlier"), endedCount > tasks.filter(({ isOpen }) => !isOpen).length ? `All ${endedCount.toLocaleString()} that have ended` : "");
    keep(byId("log"), log, () => element("li", {}, element("time"), element("span")), (item, { age, text, tone }) => {
      show(item.firstChild, team.ago(age));
      show(item.lastChild, text, tone);
    });
    this.drawFeeds(feeds);
  }

  troubles() {
    const { radioProblems, docks, blockages } = this.team.view;
    return [
      ...radioProblems.map((problem) => `${this.team.name}: ${problem}`),
      ...docks.filter(({ tone }) => tone).map(({ key, status }) => `Dock ${key} ${status}`),
      ...blockages.map(({ text, age }) => `${text} (seen ${this.team.ago(age)})`),
    ];
  }

  drawFeeds(feeds) {
    const make = () => element("li", {}, element("span"), element("time"), element("span", { className: "dim" }), element("img"));
    keep(byId("feeds"), feeds, make, (item, { key, title, summary, age, isPicture }) => {
      const [heading, time, detail, image] = item.children, url = this.team.pictures[key];
      show(heading, title);
      show(time, age === null ? "" : this.team.ago(age), this.team.isOld(age) ? "doubt" : "");
      show(detail, summary);
      Object.assign(image, { hidden: !(isPicture && url), alt: `The newest picture of ${title}` });
      if (url && image.src !== url) image.src = url;
    });
    byId("feeds").parentNode.hidden = !feeds.length;
  }

  drawRoll() {
    const { view, stations, isLost } = this.team, drivers = view.robots.filter((_, robot) => !stations[robot]);
    const silent = drivers.filter(({ isSilent }) => isSilent).length, faulty = view.robots.filter(({ fault }) => fault).length;
    const low = drivers.filter((robot) => isLow(robot) && !robot.isSilent).length;
    const ages = drivers.filter(({ isSilent, age }) => !isSilent && age !== null).map(({ age }) => age), oldest = Math.max(0, ...ages);
    const within = this.team.isOld(oldest) ? ` within ${span(oldest + this.team.staleness)}` : "";
    const parts = [`${ages.length} of ${drivers.length} heard${within}`, silent && `${silent} silent`, faulty && `${faulty} with a fault`, low && `${low} low on charge`];
    const isCurrent = ages.length === drivers.length && !within;
    if (isLost) show(byId("roll"), "no connection", "bad");
    else show(byId("roll"), parts.filter(Boolean).join(" · "), silent || faulty || low ? "doubt" : isCurrent ? "good" : "dim");
  }

  drawBanners(troubles) {
    const { view: { order, verdict, hasCaughtUp, missions }, isLost, lacksMap } = this.team;
    show(byId("standing"), order ? `${isLost ? "When last heard: " : ""}${order.text}` : "", `banner ${order?.tone ?? ""}`);
    byId("resume").classList.toggle("main", Boolean(order?.isStop));
    const hint = order ? "" : lacksMap && !missions.some(({ isOpen }) => isOpen) ? UNMAPPED : HINT;
    const news = [
      verdict?.text,
      verdict && !hasCaughtUp && "The robots may hold more, which this station has not heard yet.",
      troubles && (troubles > 1 ? `${troubles} things need attention.` : "One thing needs attention."),
    ];
    const tone = troubles || verdict?.tone === "doubt" ? "doubt" : verdict && hasCaughtUp ? "good" : "";
    show(byId("glance"), news.filter(Boolean).join(" ") || hint, tone);
  }

  drawLegend(moment) {
    const { colours, explored, openJobs, trails, docks, view } = this.team;
    const entries = [
      ...Object.entries(colours.roles).map(([role, colour]) => moment.roles.some((each, robot) => each === role && !isNaN(moment.x[robot])) && [ROLE_NAMES[role] ?? role, colour, role === "station" ? "peak" : "dot"]),
      moment.faded.includes(true) && [`over ${OLD_NEWS} s old`, DIM, "dot hollow"],
      view.robots.some(({ doubt }) => doubt > UNSURE) && ["where it may be", HAZE, "dot"],
      ...Object.entries(colours.lines).map(([kind, [colour, , name]]) => moment.lines[kind].length && [name, colour]),
      trails.some((trail) => trail.length > 1) && ["trail", TRAIL],
      openJobs.some(({ goals }) => goals.length) && ["goal", colours.goal, "dot"],
      docks.length && ["dock", colours.dock, "diamond hollow"],
      explored.free.length && ["explored", colours.explored, "dot"],
    ];
    keep(byId("legend"), entries.filter(Boolean).map((entry) => ({ key: entry[0], entry })), ({ entry }) => legendEntry(...entry), () => {});
  }

  // Those that need the operator come first. A second station is often simply switched off.
  drawRobots(picked) {
    const { team } = this, isWell = ({ isSilent, isLost, fault, row }) => !(fault || isLost || (isSilent && !team.stations[row]));
    const robots = team.view.robots.map((robot, row) => ({ ...robot, row, key: team.names[row] }))
      .sort((a, b) => isWell(a) - isWell(b) || isLow(b) - isLow(a));
    const make = ({ key }) => element("tr", { onclick: () => this.onPick(key) },
      element("td", {}, element("button", { title: key }, element("i"), key)),
      ...Array.from({ length: 4 }, () => element("td")));
    keep(byId("robots"), robots, make, (row, robot) => {
      const [name, doing, battery, hops, heard] = row.cells, { age, isSilent, isLost, fault, doubt } = robot;
      const notes = [robot.doing, isLost ? "lost" : fault && "fault", doubt > UNSURE && `±${doubt.toFixed(1)} m`];
      row.className = isSilent ? "silent" : "";
      name.firstChild.ariaPressed = robot.row === picked;
      name.querySelector("i").style.background = team.colours.roles[robot.role];
      show(doing, age === null ? "not yet heard" : isSilent ? "silent" : notes.filter(Boolean).join(", "), isWell(robot) ? "" : "doubt");
      show(battery, robot.battery === null ? "" : percent(robot.battery), isLow(robot) ? "bad" : "");
      show(hops, String(robot.hops ?? ""));
      show(heard, age === null ? "never" : team.ago(age), isSilent && !isWell(robot) ? "doubt" : team.isOld(age) ? "" : "dim");
    });
  }

  inspect(picked) {
    const { names, view } = this.team, robot = view.robots[picked];
    const links = view.links.flatMap(([one, other, there, back, age]) =>
      one === picked ? [[other, there, back, age]] : other === picked ? [[one, back, there, age]] : []);
    const link = ([other, out, back, age]) => `${names[other]}: ${percent(out)} out, ${percent(back)} back, ${this.team.ago(age)}`;
    const worth = ([other, out, back]) => (names[other] === robot.via ? Infinity : out + back);
    links.sort((a, b) => worth(b) - worth(a));
    const more = links.length > LINKS_LISTED ? [`and ${links.length - LINKS_LISTED} more, which the map shows`] : [];
    const sureness = robot?.isLost ? ", but it is lost" : robot?.doubt ? `, to within ${robot.doubt.toFixed(2)} m` : "";
    const facts = !robot ? {} : {
      robot: names[picked],
      at: robot.at ? `${robot.at.map((each) => each.toFixed(1)).join(", ")} m${sureness}` : "not known",
      ...(robot.statusAge !== null && { reported: this.team.ago(robot.statusAge) }),
      ...(robot.via && { via: robot.via }),
      ...(robot.fault && { fault: robot.fault }),
      links: [...links.slice(0, LINKS_LISTED).map(link), ...more].join("\n") || "none heard of",
    };
    if (this.inspected !== JSON.stringify(facts)) describe(byId("inspector"), facts);
    this.inspected = JSON.stringify(facts);
  }
}

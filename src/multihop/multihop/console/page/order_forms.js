// Makes orders of what has been filled in, and asks first if one would end or replace something.

const valueOf = (id) => byId(id).value.trim();

class OrderForms {
  // `desk` is the Console, which gives the orders and shows the target.
  constructor(desk) {
    this.desk = desk;
    const forms = { order: () => this.send("task"), "round-form": () => this.setRound(), "place-form": () => this.setPlace("place"), "dock-form": () => this.setPlace("dock"), "member-form": () => this.addMember() };
    for (const [id, submit] of Object.entries(forms)) {
      byId(id).onsubmit = (event) => {
        event.preventDefault();
        if (this.team) submit();
      };
    }
    byId("scout").onclick = () => this.team && this.send("scout");
    byId("home").onclick = () => desk.act({ label: "Call home", order: { type: "home" }, question: this.whatItEnds("Calling the team home", "ends") });
    byId("work").oninput = ({ target }) => { byId("data-label").hidden = !target.value; };
  }

  follow(team) {
    this.team = team;
    const chosen = byId("robot").value, drivers = team.names.filter((_, robot) => !team.stations[robot]);
    byId("robot").replaceChildren(new Option("any", ""), ...drivers.map((name) => new Option(name, name, false, name === chosen)));
    const suggestions = { places: team.places.map(({ name }) => name), works: team.work, models: team.models };
    for (const [id, names] of Object.entries(suggestions)) byId(id).replaceChildren(...names.map((name) => new Option(name)));
  }

  // A point, or else a name.
  get where() {
    const text = byId("where").value, numbers = text.trim().split(/\s*[\s,]\s*/).map((word) => (word ? Number(word) : NaN));
    const isName = this.team.places.some(({ name }) => name === text);
    return isName ? text : numbers.length === 2 && numbers.every(Number.isFinite) ? numbers : text.trim();
  }

  get work() {
    return valueOf("work") ? { work: valueOf("work"), data: byId("data").value } : {};
  }

  whatItEnds(deed, fateOfAChain) {
    const { missions = [], robots = [] } = this.team?.view ?? {}, open = missions.filter(({ isOpen }) => isOpen);
    const chain = open.find(({ key }) => key === "chain");
    if (chain) return `${deed} ${fateOfAChain} the chain that ${chain.robot || "a scout"} leads.`;
    return open.length || robots.some(({ role }) => role === "explorer") ? `${deed} ends the exploration.` : "";
  }

  doubtAbout(name) {
    const robot = this.team.robotNamed(name), trouble = robot && (robot.isSilent ? "silent" : !robot.isInService && "out of service");
    return trouble ? `${name} is ${trouble}, and no other robot may do this.` : "";
  }

  async send(type) {
    const go = this.where, robot = byId("robot").value, isScout = type === "scout";
    if (!go) return this.complain("Say where first: click the map, or type a place.", "where");
    if (isScout && !robot) return this.complain("Choose the robot that is to scout.", "robot");
    const question = [isScout && this.whatItEnds(`Sending ${robot} to scout`, "replaces"), this.doubtAbout(robot)].filter(Boolean).join(" ");
    const order = { type, go, robot, ...(!isScout && this.work) };
    if (await this.give({ label: isScout ? "Send scout" : "Send task", order, question })) byId("robot").value = "";
  }

  async setRound() {
    const go = this.where, robot = byId("robot").value, name = valueOf("round-name") || (Array.isArray(go) ? "" : go);
    if (!go) return this.complain("Say where the round goes: click the map, or type a place.", "where");
    if (!name) return this.complain("Give the round a name.", "round-name");
    const order = { type: "repeat", name, go, robot, every: 60 * valueOf("round-every"), wait: +valueOf("round-wait"), ...this.work };
    const question = this.team.view.rounds.some(({ key }) => key === name) ? `This replaces the round ${name}.` : this.doubtAbout(robot);
    if (await this.give({ label: "Set round", order, question })) byId("round-name").value = byId("robot").value = "";
  }

  async setPlace(kind) {
    const go = this.where, name = valueOf(`${kind}-name`), facing = kind === "dock" && valueOf("dock-facing");
    if (!go) return this.complain(`Click the map where the ${kind} is to be.`, "where");
    const question = this.team[`${kind}s`].some((each) => each.name === name) ? `There is a ${kind} named ${name} already. This moves it.` : "";
    const order = { type: `set_${kind}`, name, go, ...(facing && { facing: +facing }) };
    if (await this.give({ label: `Move ${kind}`, order, question })) byId(`${kind}-name`).value = "";
  }

  async addMember() {
    const name = valueOf("member-name"), go = this.where;
    const order = { type: "add_robot", name, model: valueOf("member-model"), capabilities: valueOf("member-can"), ...(go && { go }) };
    const question = this.team.names.includes(name) ? `${name} is a member already. This changes it.` : "";
    if (await this.give({ label: "Change it", order, question })) byId("member-form").reset();
  }

  // Where is emptied at once, so that a second press gives no second order, and put back if it fails.
  async give(action) {
    const text = byId("where").value;
    byId("where").value = "";
    const isTaken = await this.desk.act(action);
    this.desk.aim(byId("where").value || (isTaken ? "" : text));
    return isTaken;
  }

  complain(text, id) {
    this.desk.caption(text, "doubt");
    byId(id).focus();
  }
}

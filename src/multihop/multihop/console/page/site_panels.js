// The tabs Rounds, History and Site.

const PAGE = 50; // lines of the history

const period = (seconds) => (seconds % 3600 === 0 ? `${seconds / 3600} h` : seconds % 60 === 0 ? `${seconds / 60} min` : `${+seconds.toFixed(1)} s`);
const edit = (label, type, name, question) => ({ label, order: { type, name }, question });
const point = (at) => at.map((each) => +each.toFixed(2)).join(", ");

class SitePanels {
  history = { tasks: [], leftOut: 0 };
  listed = PAGE;

  constructor(act) {
    this.act = act;
    byId("more").onclick = () => act({ run: () => { this.listed += 4 * PAGE; } });
    byId("only-failed").onchange = () => act({ run: () => { this.listed = PAGE; } });
  }

  draw(team) {
    if (!byId("rounds-panel").hidden) this.drawRounds(team);
    if (!byId("history-panel").hidden) this.drawHistory(team);
    if (!byId("site-panel").hidden) this.drawSite(team);
  }

  drawRounds(team) {
    const cards = team.view.rounds.map(({ key, steps, every, nextIn, isPaused, isOverdue, outcomes, endedAt }) => {
      const next = isPaused ? "Paused" : nextIn === null ? "It has had its last round" : `Next in ${span(nextIn)}`;
      const failed = outcomes.filter((outcome) => outcome === "failed").length;
      const tally = failed ? ` ${failed} of the last ${outcomes.length} failed.` : "";
      return {
        key, outcomes, title: key,
        status: `${steps}, every ${period(every)}. ${next}.${tally}${isOverdue ? ` No news since ${team.dated(endedAt)}.` : ""}`,
        tone: isOverdue || outcomes.at(-1) === "failed" ? "doubt" : "",
        actions: [
          isPaused ? edit("Resume", "resume_rounds", key) : edit("Pause", "pause_rounds", key),
          edit("Remove", "remove_rounds", key, `Remove the round ${key}? Its history is kept.`),
        ],
      };
    });
    drawCards(byId("rounds"), cards, this.act);
    byId("no-rounds").hidden = cards.length > 0;
  }

  drawHistory(team) {
    const { leftOut } = this.history, onlyFailed = byId("only-failed").checked;
    const tasks = this.history.tasks.filter(({ tone }) => !onlyFailed || tone === "doubt"), hasMore = tasks.length > this.listed;
    drawCards(byId("history"), tasks.slice(0, this.listed).map((task) => jobCard(team, task)), this.act);
    if (!hasMore && document.activeElement === byId("more")) byId("history").focus({ preventScroll: true });
    byId("more").hidden = !hasMore;
    const older = leftOut && !hasMore ? `${leftOut.toLocaleString()} more are older. The command “multihop history” has them all.` : "";
    show(byId("history-note"), older || (tasks.length ? "" : onlyFailed ? "None has failed." : "No task has ended yet."));
  }

  drawSite({ places, docks, names, stations, retired, name: own, view }) {
    const removal = (kind, name) => [edit("Remove", `remove_${kind}`, name, `Remove the ${kind} ${name}?`)];
    drawCards(byId("site-places"), places.map(({ name, at }) => ({ key: name, title: name, status: point(at), actions: removal("place", name) })), this.act);
    drawCards(byId("site-docks"), docks.map(({ name, at }) => {
      const { status = "", tone } = view.docks.find(({ key }) => key === name) ?? {};
      return { key: name, title: name, status: `${point(at)}; ${status}`, tone, actions: removal("dock", name) };
    }), this.act);
    const members = names.map((name, row) => {
      const { isInService } = view.robots[row];
      const service = isInService
        ? edit("Take out", "take_out_of_service", name, `Take ${name} out of service? It hands back its tasks, and any chain that it is in ends.`)
        : edit("Put in", "put_in_service", name);
      const retire = edit("Retire", "retire", name, `Retire ${name}? The team no longer lists it, and a stop no longer waits for it.`);
      const status = stations[row] ? "station" : isInService ? "in service" : "out of service";
      return { key: name, title: name, status, actions: [...(stations[row] ? [] : [service]), ...(name === own ? [] : [retire])] };
    });
    const gone = retired.map((name) => ({ key: name, title: name, status: "retired", actions: [edit("Bring back", "add_robot", name)] }));
    drawCards(byId("site-members"), [...members, ...gone], this.act);
  }
}

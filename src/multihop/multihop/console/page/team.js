// The team as the station last described it, in the form that Field draws.

const OLD_NEWS = 10, TRAIL_SECONDS = 30, TRAIL_GAP = 5; // seconds
const TRAIL_STEP = 0.1, GOOD_LINK = 0.5, MOST_LINKS = 40;
const UNSURE = 0.3; // metres of doubt

function span(seconds) {
  if (seconds < 99.5) return `${Math.round(seconds)} s`;
  return seconds < 5970 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

const percent = (share) => (share === null ? "?" : `${Math.round(100 * share)}%`);

class Team {
  constructor(site) {
    Object.assign(this, site, { clutter: [], pictures: {}, explored: { free: [], walls: [] }, trails: site.names.map(() => []) });
    const { chain } = this.colours.lines;
    this.colours.lines = { weak: ["#a5713db0", 1, "weak link"], link: ["#5b7cb0b0", 1.2, "link"], chain };
    this.colours.roles.station = this.colours.text;
    if (this.isOpen) this.bounds = [Infinity, Infinity, -Infinity, -Infinity];
    for (const { at } of this.places) this.include(at);
  }

  update(view) {
    Object.assign(this, { view, updatedAt: performance.now() });
    view.robots.forEach(({ at, age }, robot) => {
      if (!at) return;
      const trail = this.trails[robot], last = trail.at(-1), time = view.time - age;
      if (last && distance(at, last.at) < TRAIL_STEP) last.time = time;
      else if (last && time - last.time < TRAIL_GAP) trail.push({ at, time });
      else trail.splice(0, Infinity, { at, time }); // the way that it took in between is not known
      while (trail.length > 1 && trail[0].time < view.time - TRAIL_SECONDS) trail.shift();
      this.include(at, Math.min(3, this.range / 2));
    });
  }

  updateExplored(explored) {
    this.explored = explored;
    for (const corners of explored.free) [0, 4].forEach((at) => this.include(corners.slice(at)));
  }

  // A map with no edges grows to hold what is on it.
  include([x, y], margin = 1) {
    const [left, bottom, right, top] = this.bounds;
    if (!this.isOpen || Math.min(x - left, right - x, y - bottom, top - y) > margin / 2) return;
    this.bounds = [Math.min(left, x - margin), Math.min(bottom, y - margin), Math.max(right, x + margin), Math.max(top, y + margin)];
  }

  // Since the station last spoke, all that it had heard has grown older by this many seconds.
  get staleness() {
    return (performance.now() - this.updatedAt) / 1000;
  }

  ago(age) {
    const seconds = age + this.staleness;
    return seconds < 1 ? "now" : `${span(seconds)} ago`;
  }

  // A time on the history's clock: the calendar's, or in a simulation the time since its start.
  dated(time) {
    const { now, isUnixTime } = this.view.clock, day = now - time > 43_200 ? { day: "numeric", month: "short" } : {};
    if (isUnixTime) return new Date(1000 * time).toLocaleString([], { ...day, hour: "2-digit", minute: "2-digit", second: "2-digit" });
    const [hours, ...rest] = [time / 3600, (time / 60) % 60, time % 60].map(Math.floor);
    return [hours, ...rest.map((each) => String(each).padStart(2, "0"))].join(":");
  }

  robotNamed(name) {
    return this.view.robots[this.names.indexOf(name)];
  }

  isOld(age) {
    return age + this.staleness > OLD_NEWS;
  }

  get openJobs() {
    return [...this.view.missions, ...this.view.tasks].filter((job) => job.isOpen);
  }

  marksAt(kind) {
    const places = { explored: this.explored.free, goal: this.openJobs.flatMap((job) => job.goals) }[kind] ?? [];
    return places.map((place) => [0, Infinity, ...place]);
  }

  get isCrowded() {
    return this.view.links.length > MOST_LINKS;
  }

  // A robot that has never been heard is nowhere, and a canvas draws nothing there.
  momentFor(picked, wantsAllLinks) {
    const { robots, chain } = this.view, mark = ([one, other]) => [0, Infinity, one, other];
    const matters = (one, other) => one === picked || robots[one].via === this.names[other];
    const links = this.view.links.filter(([a, b]) => wantsAllLinks || !this.isCrowded || matters(a, b) || matters(b, a));
    const isGood = ([, , there, back]) => Math.min(there ?? 1, back ?? 1) >= GOOD_LINK; // one way may not be reported yet
    return {
      x: robots.map(({ at }) => at?.[0] ?? NaN),
      y: robots.map(({ at }) => at?.[1] ?? NaN),
      yaw: robots.map(({ yaw }) => yaw ?? NaN),
      roles: robots.map(({ role }) => role),
      faded: robots.map(({ age }) => age !== null && this.isOld(age)),
      lines: { weak: links.filter((link) => !isGood(link)).map(mark), link: links.filter(isGood).map(mark), chain: chain.map(mark) },
    };
  }
}

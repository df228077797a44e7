// The run's data, and what it shows at any moment.

async function unpack(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

// The last index whose key is at most `value`, or -1.
function lastAtMost(items, value, key = (item) => item) {
  let low = -1, high = items.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (key(items[middle]) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

class Run {
  static async load() {
    const facts = await (await unpack("run")).json();
    const poses = new Uint16Array(await (await unpack("poses")).arrayBuffer());
    for (let i = 1; i < poses.length; i++) poses[i] += poses[i - 1];
    return Object.assign(new Run(), facts, { poses, end: facts.times.at(-1) });
  }

  // Each robot's x, y and yaw, and then each person's, between the two nearest samples.
  posesAt(time) {
    const { times, poses } = this, count = this.names.length + this.people.length;
    const before = Math.max(0, Math.min(lastAtMost(times, time), times.length - 2));
    const step = Math.min(1, times.length - 1);
    const share = step && Math.min(1, (time - times[before]) / (times[before + 1] - times[before]));
    const [left, bottom, right, top] = this.bounds;
    const axes = [[left, right - left], [bottom, top - bottom], [-Math.PI, 2 * Math.PI]];
    return axes.map(([low, span], axis) => {
      const values = new Float64Array(count);
      for (let robot = 0; robot < count; robot++) {
        const at = (axis * count + robot) * times.length + before;
        let change = poses[at + step] - poses[at];
        if (axis === 2) change = (change << 16) >> 16; // the short way round
        values[robot] = low + (span * (poses[at] + change * share)) / 65535;
      }
      return values;
    });
  }

  // Rows of [start, end, ...the robots or the corners].
  marksAt(kind, time) {
    return (this.marks[kind] ?? []).filter((mark) => mark[0] <= time && time < mark[1]);
  }

  // In percent, or undefined for a robot whose battery does not drain.
  batteryAt(robot, time) {
    const changes = this.batteries[robot] ?? [];
    return changes[lastAtMost(changes, time, ([at]) => at)]?.[1];
  }

  at(time) {
    const roles = new Array(this.names.length).fill("free");
    for (const role of Object.keys(this.colours.roles).reverse()) {
      for (const mark of this.marksAt(role, time)) roles[mark[2]] = role;
    }
    const blackout = this.marksAt("blackout", time).length > 0;
    const lines = {};
    for (const kind of Object.keys(this.colours.lines)) {
      const marks = blackout && kind === "link" ? [] : this.marksAt(kind, time);
      lines[kind] = marks.filter((mark) => roles[mark[2]] !== "dead" && roles[mark[3]] !== "dead");
    }
    const poses = this.posesAt(time), count = roles.length;
    const [x, y, yaw] = poses.map((values) => values.subarray(0, count));
    const people = this.people.map((radius, person) => [poses[0][count + person], poses[1][count + person], radius]);
    return { time, x, y, yaw, roles, lines, people, batteries: roles.map((_, robot) => this.batteryAt(robot, time)) };
  }
}

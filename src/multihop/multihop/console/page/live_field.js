// The report's map, with what only a console has: a target, trails, blocked ways, and doubt.

const ALARM = "#ffb347", DIM = "#93a1b8", TRAIL = "#93a1b840", HAZE = "#6cb8ff38";

class LiveField extends Field {
  target = null;
  roomPerDot = 19;

  // By its mark, or else by its name.
  placeNear(point) {
    const gap = ({ at }) => distance(at, point) * this.scale, [x, y] = this.toScreen(...point);
    const named = this.placeLabels?.find(({ box: [u, v, w, h] }) => u <= x && x <= u + w && v <= y && y <= v + h);
    return this.run.places.filter((place) => gap(place) < 14).sort((a, b) => gap(a) - gap(b))[0] ?? named;
  }

  // Moves the map if the point is out of sight.
  reveal(point) {
    const [x, y] = this.toScreen(...point), { clientWidth, clientHeight } = this.canvas;
    if (x < 0 || y < 0 || x > clientWidth || y > clientHeight) this.centre = [...point];
  }

  // A scanned building is slow to draw, so its picture is kept until the view or the map changes.
  drawGround(pen) {
    const { width, height } = this.canvas, view = pen.getTransform(), { explored } = this.run, key = `${width} ${height} ${view}`;
    if (!width || !height) return;
    if (this.ground?.key !== key || this.ground.explored !== explored) {
      this.ground = { key, explored, picture: new OffscreenCanvas(width, height) };
      const brush = this.ground.picture.getContext("2d");
      brush.setTransform(view);
      super.drawGround(brush);
      brush.beginPath();
      for (const corners of explored.walls) trace(brush, corners);
      brush.fillStyle = DIM;
      brush.fill();
    }
    pen.resetTransform();
    pen.drawImage(this.ground.picture, 0, 0);
  }

  // How far a real radio reaches is not known, so only its measured links are drawn.
  drawRange() {}

  drawGoals(pen) {
    const { view, trails, colours } = this.run;
    Object.assign(pen, { strokeStyle: TRAIL, lineWidth: 2 });
    for (const trail of trails) this.stroke(pen, trail.map(({ at }) => at));
    const side = Math.max(4, 0.12 * this.scale);
    pen.fillStyle = ALARM;
    for (const point of view.blockages.flatMap(({ outline }) => outline)) pen.fillRect(...this.toScreen(...point).map((middle) => middle - side / 2), side, side);
    Object.assign(pen, { strokeStyle: `${colours.goal}99`, lineWidth: 1.5 });
    pen.setLineDash([3, 5]);
    for (const { robot, goals } of this.run.openJobs) {
      const at = this.run.robotNamed(robot)?.at;
      if (at) this.stroke(pen, [at, ...goals]);
    }
    pen.setLineDash([]);
    super.drawGoals(pen);
    pen.strokeStyle = colours.text;
    if (this.target) this.crosshair(pen, this.target);
  }

  drawRobots(pen, moment) {
    pen.fillStyle = HAZE;
    this.run.view.robots.forEach(({ doubt }, robot) => {
      pen.beginPath();
      if (doubt) pen.arc(this.x[robot], this.y[robot], this.sizes[robot] + doubt * this.scale, 0, TAU);
      pen.fill();
    });
    super.drawRobots(pen, moment);
    this.run.view.robots.forEach(({ isSilent, fault }, robot) => {
      pen.setLineDash(isSilent ? [4, 3] : []);
      if (isSilent || fault) this.ring(pen, robot, this.sizes[robot] + 4, ALARM, 2);
    });
    pen.setLineDash([]);
  }

  labels(picked, elbowRoom) {
    const { names, view, colours, staleness } = this.run;
    const robots = view.robots.map(({ age, isSilent, isLost, fault, role }, robot) => {
      const old = age + staleness, isAged = old > OLD_NEWS && (elbowRoom > 200 || robot === picked);
      const news = isSilent ? `silent ${span(old)}` : isAged ? `${span(old)} ago` : "";
      return {
        text: [names[robot], news || (isLost ? "lost" : fault && "fault")].filter(Boolean).join(" · "),
        x: this.x[robot], y: this.y[robot], size: this.sizes[robot] + (isSilent || fault || robot === picked ? 4 : 0),
        colour: isSilent || fault ? ALARM : role === "free" ? "#c3d0e2" : colours.text,
        rank: robot === picked ? 0 : isSilent || fault || role === "station" ? 1 : role === "free" ? 4 : 2,
      };
    });
    const blocked = view.blockages.map(({ at }) => {
      const [x, y] = this.toScreen(...at);
      return { text: "blocked", x, y, size: 7, colour: ALARM, rank: 1 };
    });
    return [...robots, ...blocked, ...this.landmarkLabels().map((label) => ({ ...label, rank: 3 }))].filter(({ x }) => !isNaN(x)).sort((a, b) => a.rank - b.rank);
  }

  stroke(pen, points) {
    this.line(pen, points.map((point) => this.toScreen(...point)));
  }
}

// The report's map, with what only a console has: places, a target, trails, and silent robots.

const ALARM = "#ffb347", DIM = "#93a1b8", PLACE = "#d9c7a0", TRAIL = "#93a1b840";

class LiveField extends Field {
  target = null;
  roomPerDot = 19;

  placeNear(point) {
    return this.run.places.find(({ at }) => distance(at, point) * this.scale < 14);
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
    const { places, trails, names, colours } = this.run;
    Object.assign(pen, { strokeStyle: TRAIL, lineWidth: 2 });
    for (const trail of trails) this.stroke(pen, trail.map(({ at }) => at));
    Object.assign(pen, { strokeStyle: PLACE, lineWidth: 1.5 });
    for (const { at } of places) pen.strokeRect(...this.toScreen(...at).map((middle) => middle - 5), 10, 10);
    pen.strokeStyle = `${colours.goal}99`;
    pen.setLineDash([3, 5]);
    for (const { robot, goals } of this.run.openJobs) {
      const at = this.run.view.robots[names.indexOf(robot)]?.at;
      if (at) this.stroke(pen, [at, ...goals]);
    }
    pen.setLineDash([]);
    super.drawGoals(pen);
    pen.strokeStyle = colours.text;
    if (this.target) this.crosshair(pen, this.target);
  }

  drawRobots(pen, moment) {
    super.drawRobots(pen, moment);
    this.run.view.robots.forEach(({ isSilent, fault }, robot) => {
      pen.setLineDash(isSilent ? [4, 3] : []);
      if (isSilent || fault) this.ring(pen, robot, this.sizes[robot] + 4, ALARM, 2);
    });
    pen.setLineDash([]);
  }

  labels(picked, elbowRoom) {
    const { names, places, view, colours, staleness } = this.run;
    const robots = view.robots.map(({ age, isSilent, fault, role }, robot) => {
      const old = age + staleness, isAged = old > OLD_NEWS && (elbowRoom > 200 || robot === picked);
      const news = isSilent ? `silent ${span(old)}` : isAged ? `${span(old)} ago` : "";
      return {
        text: [names[robot], news || (fault && "fault")].filter(Boolean).join(" · "),
        x: this.x[robot], y: this.y[robot], size: this.sizes[robot] + (isSilent || fault || robot === picked ? 4 : 0),
        colour: isSilent || fault ? ALARM : role === "free" ? "#c3d0e2" : colours.text,
        rank: robot === picked ? 0 : isSilent || fault || role === "station" ? 1 : role === "free" ? 4 : 2,
      };
    });
    const named = places.map(({ name, at }) => {
      const [x, y] = this.toScreen(...at);
      return { text: name, x, y, size: 7, colour: PLACE, rank: 3 };
    });
    return [...robots, ...named].filter(({ x }) => !isNaN(x)).sort((a, b) => a.rank - b.rank);
  }

  stroke(pen, points) {
    this.line(pen, points.map((point) => this.toScreen(...point)));
  }
}

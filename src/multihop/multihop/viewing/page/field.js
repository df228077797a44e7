// Draws the map and the robots. It can be dragged and zoomed.

const TAU = 2 * Math.PI;

// Makes a canvas as sharp as the screen, and gives its context and its size in CSS pixels.
function sharpen(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, ratio = devicePixelRatio;
  const wanted = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== wanted[0] || canvas.height !== wanted[1]) [canvas.width, canvas.height] = wanted;
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

function trace(path, flat) {
  for (let i = 0; i < flat.length; i += 2) path[i ? "lineTo" : "moveTo"](flat[i], flat[i + 1]);
  path.closePath();
}

class Field {
  constructor(canvas, run, onChange, onPick) {
    Object.assign(this, { canvas, run, floor: new Path2D() });
    for (const ring of run.floor.flat()) trace(this.floor, ring.flat());
    this.fit();
    let dragged = 0;
    canvas.onpointerdown = (event) => { dragged = 0; canvas.setPointerCapture(event.pointerId); };
    canvas.onpointermove = ({ buttons, movementX, movementY }) => {
      if (!buttons) return;
      dragged += Math.hypot(movementX, movementY);
      this.centre = [this.centre[0] - movementX / this.scale, this.centre[1] + movementY / this.scale];
      onChange();
    };
    canvas.onclick = ({ offsetX, offsetY }) => dragged < 5 && onPick(this.robotAt(offsetX, offsetY));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const zoom = Math.min(500, Math.max(0.5, this.zoom * Math.exp(-event.deltaY / 400)));
      const shift = (1 - this.zoom / zoom) / this.scale;
      this.centre[0] += (event.offsetX - canvas.clientWidth / 2) * shift;
      this.centre[1] -= (event.offsetY - canvas.clientHeight / 2) * shift;
      this.zoom = zoom;
      onChange();
    }, { passive: false });
  }

  fit() {
    const [left, bottom, right, top] = this.run.bounds;
    [this.centre, this.zoom] = [[(left + right) / 2, (bottom + top) / 2], 1];
  }

  robotAt(x, y) {
    let nearest = -1, least = 12;
    this.x.forEach((its, robot) => {
      const gap = Math.hypot(its - x, this.y[robot] - y) - this.sizes[robot];
      if (gap < least) [nearest, least] = [robot, gap];
    });
    return nearest;
  }

  draw(moment, picked) {
    const { pen, width, height } = sharpen(this.canvas), { run } = this;
    const [left, bottom, right, top] = run.bounds;
    const scale = (this.scale = this.zoom * Math.min(width / (right - left), height / (top - bottom)));
    const originX = width / 2 - this.centre[0] * scale, originY = height / 2 + this.centre[1] * scale;
    this.toScreen = (x, y) => [originX + x * scale, originY - y * scale];
    this.x = moment.x.map((x) => originX + x * scale);
    this.y = moment.y.map((y) => originY - y * scale);
    const elbowRoom = this.zoom * Math.sqrt((width * height) / run.names.length);
    const dot = Math.min(8, Math.max(1.5, elbowRoom / 9));
    this.sizes = run.radii.map((radius) => Math.max(radius * scale, dot));
    this.size = this.sizes.reduce((a, b) => Math.max(a, b));

    pen.save();
    pen.transform(scale, 0, 0, -scale, originX, originY);
    this.drawGround(pen, moment.time);
    pen.restore();
    if (picked >= 0) this.ring(pen, picked, run.range * scale, "#ffffff30", 1.5);
    this.drawLines(pen, moment);
    this.drawGoals(pen, moment.time);
    this.drawRobots(pen, moment);
    this.drawFrames(pen, moment.time);
    if (picked >= 0) this.ring(pen, picked, this.sizes[picked] + 5, run.colours.text, 2);
    pen.font = "13px system-ui, sans-serif";
    pen.fillStyle = run.colours.text;
    run.names.forEach((name, robot) => {
      if (robot === picked || elbowRoom > 130) {
        const size = this.sizes[robot];
        pen.fillText(name, this.x[robot] + size + 6, this.y[robot] - size - 1);
      }
    });
    this.drawScale(pen, height);
  }

  drawGround(pen, time) {
    const { colours, clutter } = this.run;
    pen.fillStyle = colours.floor;
    pen.fill(this.floor, "evenodd");
    pen.beginPath();
    for (const mark of this.run.marksAt("explored", time)) trace(pen, mark.slice(2));
    pen.fillStyle = colours.explored;
    pen.fill();
    if (this.run.hasWalls) {
      pen.strokeStyle = colours.wall;
      pen.lineWidth = 2 / this.scale;
      pen.stroke(this.floor);
    }
    pen.fillStyle = colours.clutter;
    for (const [x, y, side] of clutter) pen.fillRect(x - side / 2, y - side / 2, side, side);
  }

  drawLines(pen, moment) {
    const thinning = Math.min(1, this.size / 5);
    for (const [kind, [colour, width]] of Object.entries(this.run.colours.lines)) {
      // A line of one device pixel takes a browser far less time than a wider one.
      pen.lineWidth = kind === "link" && thinning < 1 ? 1 / devicePixelRatio : width * thinning;
      pen.strokeStyle = colour;
      pen.beginPath();
      for (const [, , one, other] of moment.lines[kind]) {
        pen.moveTo(this.x[one], this.y[one]);
        pen.lineTo(this.x[other], this.y[other]);
      }
      pen.stroke();
    }
  }

  drawGoals(pen, time) {
    pen.strokeStyle = this.run.colours.goal;
    pen.lineWidth = 2;
    for (const [, , ...place] of this.run.marksAt("goal", time)) {
      const [x, y] = this.toScreen(...place);
      pen.beginPath();
      pen.arc(x, y, 9, 0, TAU);
      trace(pen, [x - 14, y, x + 14, y]);
      trace(pen, [x, y - 14, x, y + 14]);
      pen.stroke();
    }
  }

  drawRobots(pen, { roles, yaw }) {
    const { x, y, sizes } = this;
    roles.forEach((role, robot) => {
      pen.fillStyle = this.run.colours.roles[role];
      pen.beginPath();
      const size = role === "free" ? sizes[robot] : Math.max(sizes[robot], 5);
      const [u, v] = [x[robot], y[robot]];
      if (this.run.stations[robot]) trace(pen, [u, v - 1.5 * size, u + 1.3 * size, v + size, u - 1.3 * size, v + size]);
      else pen.arc(u, v, size, 0, TAU);
      pen.fill();
    });
    pen.strokeStyle = this.run.colours.background;
    pen.lineWidth = 2;
    pen.beginPath();
    yaw.forEach((angle, robot) => {
      const size = sizes[robot];
      if (!this.run.radii[robot] || size < 5) return;
      pen.moveTo(x[robot], y[robot]);
      pen.lineTo(x[robot] + size * Math.cos(angle), y[robot] - size * Math.sin(angle));
    });
    pen.stroke();
  }

  drawFrames(pen, time) {
    const { x, y } = this;
    pen.fillStyle = this.run.colours.frame;
    for (const [start, end, from, to] of this.run.marksAt("frame", time)) {
      const share = (time - start) / (end - start);
      if (to < 0) {
        pen.globalAlpha = 0.6 * (1 - share);
        this.ring(pen, from, this.sizes[from] * (1 + 3 * share), this.run.colours.frame, 1);
        pen.globalAlpha = 1;
      } else {
        pen.beginPath();
        const along = (ends) => ends[from] + (ends[to] - ends[from]) * share;
        pen.arc(along(x), along(y), Math.min(3, this.size / 2), 0, TAU);
        pen.fill();
      }
    }
  }

  drawScale(pen, height) {
    const power = 10 ** Math.floor(Math.log10(120 / this.scale));
    const metres = power * [5, 2, 1].find((times) => times * power * this.scale <= 120.001);
    pen.save();
    pen.fillStyle = this.run.colours.background;
    pen.fillRect(4, height - 30, metres * this.scale + 12, 30);
    pen.restore();
    pen.fillRect(10, height - 8, metres * this.scale, 2);
    pen.fillText(`${+metres.toPrecision(1)} m`, 10, height - 14);
  }

  ring(pen, robot, radius, colour, width) {
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.beginPath();
    pen.arc(this.x[robot], this.y[robot], radius, 0, TAU);
    pen.stroke();
  }
}

// Draws the map and the robots. The report and the console both use it.

const TAU = 2 * Math.PI;

const distance = ([x, y], [u, v]) => Math.hypot(x - u, y - v);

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
  roomPerDot = 9;

  // `onPick` is given the robot that was clicked, or -1, and the point.
  constructor(canvas, run, onChange, onPick) {
    Object.assign(this, { canvas, run, floor: new Path2D() });
    for (const ring of run.floor.flat()) trace(this.floor, ring.flat());
    this.fit();
    const pointers = new Map(); // that are down, and where; two make a pinch
    let dragged = 0;
    canvas.onpointerdown = ({ pointerId, offsetX, offsetY }) => {
      dragged = pointers.size ? Infinity : 0;
      pointers.set(pointerId, [offsetX, offsetY]);
      canvas.setPointerCapture(pointerId);
    };
    canvas.onlostpointercapture = ({ pointerId }) => pointers.delete(pointerId);
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      if (!pointers.has(pointerId)) return;
      const [oldX, oldY] = pointers.get(pointerId), [, pivot] = [...pointers].find(([id]) => id !== pointerId) ?? [];
      const reach = (u, v) => Math.max(1, Math.hypot(u - pivot[0], v - pivot[1]));
      pointers.set(pointerId, [x, y]);
      dragged += Math.hypot(x - oldX, y - oldY);
      if (pivot) this.zoomBy(reach(x, y) / reach(oldX, oldY), ...pivot);
      else this.centre = [this.centre[0] - (x - oldX) / this.scale, this.centre[1] + (y - oldY) / this.scale];
      onChange();
    };
    canvas.onclick = ({ offsetX: x, offsetY: y }) => dragged < 5 && onPick(this.robotAt(x, y), this.toWorld(x, y));
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
      onChange();
    };
  }

  // The point at this pixel stays where it is.
  zoomBy(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const zoom = Math.min(500, Math.max(0.5, this.zoom * factor)), share = this.zoom / zoom;
    this.centre = this.toWorld(x, y).map((pivot, axis) => pivot + (this.centre[axis] - pivot) * share);
    [this.zoom, this.scale] = [zoom, this.scale / share];
  }

  toWorld(x, y) {
    const { canvas, centre, scale } = this;
    return [centre[0] + (x - canvas.clientWidth / 2) / scale, centre[1] - (y - canvas.clientHeight / 2) / scale];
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
    const dot = Math.min(8, Math.max(1.5, elbowRoom / this.roomPerDot));
    this.sizes = run.radii.map((radius) => Math.max(radius * scale, dot));
    this.size = this.sizes.reduce((a, b) => Math.max(a, b));

    pen.save();
    pen.transform(scale, 0, 0, -scale, originX, originY);
    this.drawGround(pen, moment.time);
    pen.restore();
    this.drawLandmarks(pen);
    if (picked >= 0) this.drawRange(pen, picked);
    this.drawLines(pen, moment);
    this.drawGoals(pen, moment.time);
    this.drawRobots(pen, moment);
    this.drawFrames(pen, moment.time);
    if (picked >= 0) this.ring(pen, picked, this.sizes[picked] + 5, run.colours.text, 2);
    pen.font = "13px system-ui, sans-serif";
    this.drawLabels(pen, this.labels(picked, elbowRoom));
    pen.fillStyle = run.colours.text;
    this.drawScale(pen, height);
  }

  // The most important first.
  labels(picked, elbowRoom) {
    const { names, colours } = this.run, robots = elbowRoom > 130 ? [...names.keys()] : [];
    const named = [...new Set([picked, ...robots])].filter((robot) => robot >= 0).map((robot) => (
      { text: names[robot], x: this.x[robot], y: this.y[robot], size: this.sizes[robot], colour: colours.text }
    ));
    return [...named, ...this.landmarkLabels()];
  }

  // Of the places, docks and keep-out areas that are in view.
  landmarkLabels() {
    const { places, docks, keepOut, colours } = this.run, { clientWidth, clientHeight } = this.canvas;
    const kinds = [[places, colours.place, 7], [docks, colours.dock, this.size + 3], [keepOut, colours.keep_out, 1]];
    return kinds.flatMap(([landmarks, colour, size]) => landmarks.map(({ name, at }) => {
      const [x, y] = this.toScreen(...at);
      return { text: name, x, y, size, colour, isPlace: landmarks === places };
    })).filter(({ text, x, y }) => text && x >= 0 && y >= 0 && x <= clientWidth && y <= clientHeight);
  }

  // Each goes at a corner of its mark where it hides nothing, or else is left out. One that is as
  // near to another mark gets a line to its own.
  drawLabels(pen, labels) {
    const taken = labels.map(({ x, y, size }) => [x - size, y - size, 2 * size, 2 * size]);
    const isFree = ([x, y, w, h]) => !taken.some(([u, v, s, t]) => x < u + s && u < x + w && y < v + t && v < y + h);
    const isInView = ([x, y, w]) => x >= 0 && y >= 0 && x + w <= this.canvas.clientWidth;
    const nearestIn = ([u, v, w, h], { x, y }) => [Math.min(Math.max(x, u), u + w), Math.min(Math.max(y, v), v + h)];
    const gapTo = (box, mark) => distance(nearestIn(box, mark), [mark.x, mark.y]) - mark.size;
    this.placeLabels = [];
    labels.forEach(({ text, x, y, size, colour, isPlace }, rank) => {
      const { width } = pen.measureText(text);
      const corners = [size, size + 9].flatMap((gap) =>
        [y - gap - 11, y + gap - 3].flatMap((v) => [x + gap + 3, x - gap - 3 - width].map((u) => [u, v, width, 14])));
      const box = corners.filter(isInView).find(isFree) ?? (rank === 0 && corners[0]);
      if (!box) return;
      taken.push(box);
      if (isPlace) this.placeLabels.push({ name: text, box });
      const own = labels[rank];
      if (labels.some((other) => distance([other.x, other.y], [x, y]) > size && gapTo(box, other) < gapTo(box, own) + 3)) {
        const [u, v] = nearestIn(box, own), share = size / distance([u, v], [x, y]);
        Object.assign(pen, { strokeStyle: colour, lineWidth: 1 });
        this.line(pen, [[u, v], [x + (u - x) * share, y + (v - y) * share]]);
      }
      Object.assign(pen, { fillStyle: colour, strokeStyle: this.run.colours.floor, lineWidth: 4.5, lineJoin: "round" });
      pen.strokeText(text, box[0], box[1] + 11);
      pen.fillText(text, box[0], box[1] + 11);
    });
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
      pen.lineWidth = Math.min(2, Math.max(0.8, this.scale / 15)) / this.scale;
      pen.stroke(this.floor);
    }
    pen.fillStyle = colours.clutter;
    for (const [x, y, side] of clutter) pen.fillRect(x - side / 2, y - side / 2, side, side);
  }

  // A place is a square. A dock is a diamond, which shows round the robot that stands on it.
  drawLandmarks(pen) {
    const { places, docks, keepOut, colours } = this.run;
    pen.beginPath();
    for (const ring of keepOut.flatMap(({ rings }) => rings)) trace(pen, ring.flatMap((point) => this.toScreen(...point)));
    Object.assign(pen, { fillStyle: `${colours.keep_out}30`, strokeStyle: colours.keep_out, lineWidth: 1 });
    pen.fill("evenodd");
    pen.stroke();
    Object.assign(pen, { strokeStyle: colours.place, lineWidth: 1.5 });
    for (const { at } of places) pen.strokeRect(...this.toScreen(...at).map((middle) => middle - 5), 10, 10);
    pen.beginPath();
    const reach = 1.5 * this.size + 3;
    for (const [x, y] of docks.map(({ at }) => this.toScreen(...at))) trace(pen, [x - reach, y, x, y - reach, x + reach, y, x, y + reach]);
    pen.strokeStyle = colours.dock;
    pen.stroke();
  }

  drawRange(pen, robot) {
    this.ring(pen, robot, this.run.range * this.scale, "#ffffff30", 1.5);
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
    for (const [, , ...place] of this.run.marksAt("goal", time)) this.crosshair(pen, place);
  }

  crosshair(pen, place) {
    const [x, y] = this.toScreen(...place);
    pen.beginPath();
    pen.arc(x, y, 9, 0, TAU);
    trace(pen, [x - 14, y, x + 14, y]);
    trace(pen, [x, y - 14, x, y + 14]);
    pen.stroke();
  }

  // A robot that is `faded` is drawn as an outline.
  drawRobots(pen, { roles, yaw, faded = [] }) {
    const { x, y, sizes } = this;
    for (const robot of [...roles.keys()].sort((a, b) => (roles[a] !== "free") - (roles[b] !== "free"))) {
      const role = roles[robot];
      const colour = this.run.colours.roles[role];
      Object.assign(pen, { fillStyle: faded[robot] ? this.run.colours.floor : colour, strokeStyle: colour, lineWidth: 1.5 });
      pen.beginPath();
      const size = role === "free" ? sizes[robot] : Math.max(sizes[robot], 5);
      const [u, v] = [x[robot], y[robot]];
      if (this.run.stations[robot]) trace(pen, [u, v - 1.5 * size, u + 1.3 * size, v + size, u - 1.3 * size, v + size]);
      else pen.arc(u, v, size, 0, TAU);
      pen.fill();
      if (faded[robot]) pen.stroke();
    }
    pen.strokeStyle = this.run.colours.background;
    pen.lineWidth = 2;
    pen.beginPath();
    yaw.forEach((angle, robot) => {
      const size = sizes[robot];
      if (!this.run.radii[robot] || size < 5 || faded[robot]) return;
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
    const text = `${+metres.toPrecision(1)} m`;
    Object.assign(pen, { strokeStyle: this.run.colours.background, lineWidth: 3 });
    pen.strokeText(text, 10, height - 14);
    pen.fillText(text, 10, height - 14);
    pen.fillRect(10, height - 8, metres * this.scale, 2);
  }

  line(pen, pixels) {
    pen.beginPath();
    for (const pixel of pixels) pen.lineTo(...pixel);
    pen.stroke();
  }

  ring(pen, robot, radius, colour, width) {
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.beginPath();
    pen.arc(this.x[robot], this.y[robot], radius, 0, TAU);
    pen.stroke();
  }
}

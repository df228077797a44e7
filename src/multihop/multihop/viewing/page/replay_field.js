// The map, with what only a replay knows: true walls, shut doors, people and true batteries.

const LEAST_SIZE_WITH_BATTERY = 3;

class ReplayField extends Field {
  constructor(canvas, run, ...handlers) {
    super(canvas, run, ...handlers);
    this.unmappedWalls = new Path2D();
    for (const ring of run.unmappedWalls.flat()) trace(this.unmappedWalls, ring.flat());
  }

  drawGround(pen, time) {
    super.drawGround(pen, time);
    const { colours } = this.run;
    Object.assign(pen, { strokeStyle: colours.unmapped_wall, lineWidth: 1.5 / this.scale });
    pen.stroke(this.unmappedWalls);
    Object.assign(pen, { strokeStyle: colours.door, lineWidth: 4 / this.scale });
    for (const [, , x, y, u, v] of this.run.marksAt("door", time)) this.line(pen, [[x, y], [u, v]]);
  }

  drawRobots(pen, moment) {
    const { colours } = this.run;
    Object.assign(pen, { strokeStyle: colours.person, lineWidth: 2 });
    for (const [x, y, radius] of moment.people) {
      pen.beginPath();
      pen.arc(...this.toScreen(x, y), Math.max(2, radius * this.scale - 1), 0, TAU);
      pen.stroke();
    }
    super.drawRobots(pen, moment);
    moment.batteries.forEach((percent, robot) => {
      const size = this.sizes[robot];
      if (percent === undefined || size < LEAST_SIZE_WITH_BATTERY) return;
      const [left, top] = [this.x[robot] - size, this.y[robot] + size + 2];
      pen.fillStyle = colours.wall;
      pen.fillRect(left, top, 2 * size, 3);
      pen.fillStyle = percent < this.run.lowBattery ? colours.low_battery : colours.battery;
      pen.fillRect(left, top, (2 * size * percent) / 100, 3);
    });
  }
}

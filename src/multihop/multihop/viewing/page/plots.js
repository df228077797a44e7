// A figure against time, with a line for now. A click goes to that moment.

const SERIES_COLOURS = ["#6cb8ff", "#ffd23f"];

class Plot {
  constructor(canvas, { series }, end, onSeek) {
    Object.assign(this, { canvas, end, series: Object.entries(series) });
    this.most = this.series.flatMap(([, points]) => points).reduce((most, [, v]) => Math.max(most, v), 1);
    canvas.onclick = ({ offsetX }) => onSeek((end * offsetX) / canvas.clientWidth);
  }

  draw(time) {
    const { pen, width, height } = sharpen(this.canvas);
    const x = (at) => (width * at) / this.end, y = (value) => height - 1 - ((height - 20) * value) / this.most;
    pen.fillStyle = "#243349";
    pen.fillRect(0, height - 1, width, 1);
    pen.font = "12px system-ui, sans-serif";
    let written = 0;
    this.series.forEach(([name, points], index) => {
      pen.strokeStyle = pen.fillStyle = SERIES_COLOURS[index];
      pen.lineWidth = 1.5;
      pen.beginPath();
      points.forEach(([at, value], i) => {
        pen.lineTo(x(at), y(value));
        pen.lineTo(x(points[i + 1]?.[0] ?? this.end), y(value));
      });
      pen.stroke();
      const value = points[lastAtMost(points, time, ([at]) => at)]?.[1] ?? 0;
      const label = `${this.series.length > 1 ? name : "now"} ${value.toLocaleString("en")}`;
      pen.fillText(label, written, 11);
      written += pen.measureText(label).width + 12;
    });
    const most = `most ${this.most.toLocaleString("en")}`;
    pen.fillStyle = "#93a1b8";
    pen.fillText(most, width - pen.measureText(most).width, 11);
    pen.fillRect(Math.min(x(time), width - 1), 16, 1, height);
  }
}

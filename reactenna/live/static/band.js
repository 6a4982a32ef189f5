// The design's figures against frequency, with any measured match over the predicted one.
import { byId, COLOURS, element } from "./elements.js";

export class Band {
  constructor() {
    this.plots = [];
    new ResizeObserver(() => this.plots.forEach((plot) => plot.setSize(this.size(plot.root.parentNode)))).observe(byId("graphs"));
  }

  size(box) {
    return { width: box.clientWidth, height: 200 };
  }

  show(changes) {
    const { band, measured } = Object.assign(this, changes);
    if (!band) return;
    this.plots.forEach((plot) => plot.destroy());
    const boxes = band.graphs.map(() => element("div"));
    byId("graphs").replaceChildren(...boxes);
    byId("basis").textContent = band.note;
    this.plots = band.graphs.map(({ key, title, values }, index) => {
      const isMatch = key === "vswr";
      const parts = [{ name: title, frequencies: band.frequencies, values }, ...(isMatch && measured ? [measured] : [])];
      const options = {
        ...this.size(boxes[index]),
        scales: { x: { time: false }, y: isMatch ? { range: (_, low, high) => [1, Math.min(1.05 * high, Math.max(6, 2 * low))] } : {} },
        axes: [{}, { label: title }],
        series: [{ label: "MHz" }, ...parts.map(({ name }, order) => ({ label: name, stroke: COLOURS[order], width: 2, spanGaps: true }))],
        hooks: { draw: [(plot) => this.mark(plot)] },
      };
      return new uPlot(options, uPlot.join(parts.map((part) => [part.frequencies.map((own) => own / 1e6), part.values])), boxes[index]);
    });
    this.at(this.frequency);
  }

  mark(plot) {
    plot.ctx.fillStyle = "#777";
    plot.ctx.fillRect(plot.valToPos(this.frequency / 1e6, "x", true), plot.bbox.top, 1, plot.bbox.height);
  }

  at(frequency) {
    const hasMoved = frequency !== this.frequency;
    this.frequency = frequency;
    const index = byId("graphs").classList.contains("stale") ? -1 : (this.band?.frequencies.indexOf(frequency) ?? -1);
    const figures = index < 0 ? [] : this.band.graphs.map(({ title, values }) => `${title}: ${values[index]?.toFixed(2) ?? "–"}`);
    byId("there").textContent = [`${Number((frequency / 1e6).toPrecision(6))} MHz`, ...figures].join(" · ");
    if (hasMoved) this.plots.forEach((plot) => plot.redraw());
  }
}

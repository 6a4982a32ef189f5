// The beam and the nulls as the user wants them, which runs ahead of the design in a drag.
import { byId, element, fill } from "./elements.js";
import { Polar } from "./polar.js";

export class Directions {
  constructor(ask) {
    this.ask = ask;
    this.polar = new Polar(byId("polar"), byId("polar").nextElementSibling, (index, angle) => this.move(index, angle));
    byId("add-null").onclick = () => this.addNull();
    byId("make-beam").onclick = () => this.send();
  }

  // With `isCurrent`, no request is waiting, and so the frame has the last word.
  show(frame, range, isCurrent) {
    this.frame = frame;
    this.polar.show(frame, range);
    byId("add-null").hidden = frame.kind !== "beam";
    byId("make-beam").hidden = frame.can_drag;
    if (!isCurrent && this.points) return;
    this.points = [frame.beam, ...frame.nulls].map((point) => [...point]);
    this.angles = [frame.beam[frame.along === "phi" ? 1 : 0], ...frame.null_angles];
    this.showPoints();
  }

  showPoints() {
    const [list, points] = [byId("directions"), this.frame.can_drag ? this.points : []];
    this.polar.showHandles(this.angles.slice(0, points.length));
    while (list.children.length > points.length) list.lastChild.remove();
    while (list.children.length < points.length) list.append(this.row(list.children.length));
    points.forEach((point, index) => list.children[index].querySelectorAll("input").forEach((input, axis) => fill(input, point[axis])));
  }

  row(index) {
    const name = index ? `Null ${index}` : "Beam";
    const inputs = ["θ", "φ"].map((letter, axis) => {
      const onchange = ({ target }) => {
        if (Number.isFinite(target.valueAsNumber)) this.points[index][axis] = target.valueAsNumber;
        this.send();
      };
      return element("label", {}, letter, element("input", { type: "number", step: "any", ariaLabel: `${name}, ${letter}`, onchange }));
    });
    const remove = element("button", { ariaLabel: `Remove null ${index}`, onclick: () => this.move(index, null) }, "×");
    return element("div", {}, element("b", {}, name), ...inputs, ...(index ? [remove] : []));
  }

  move(index, angle) {
    if (angle !== null && angle === this.angles[index]) return;
    const [theta, phi] = this.points[0];
    const point = this.frame.along === "phi" ? [theta, angle] : [angle, phi];
    this.points.splice(index, 1, ...(angle === null ? [] : [point]));
    this.angles.splice(index, 1, ...(angle === null ? [] : [angle]));
    this.send();
  }

  // On the highest lobe that is not next to another handle.
  addNull() {
    const { angles, curves: [{ levels }] } = this.frame;
    const apart = (one, other) => Math.abs(((one - other + 900) % 360) - 180);
    const isClear = (angle) => this.angles.every((own, index) => own === null || apart(own, angle) > (index ? 8 : 45));
    const [best] = angles.map((angle, index) => [angle, levels[index]])
      .filter(([angle, level]) => level !== null && isClear(angle))
      .sort((one, other) => other[1] - one[1]);
    if (best) this.move(this.points.length, this.polar.wrapped(best[0]));
  }

  send() {
    this.showPoints();
    this.ask({ do: "aim", beam: this.points[0], nulls: this.points.slice(1) });
  }
}

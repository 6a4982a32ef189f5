// The polar plot, with a handle for the beam and for each null.
import { COLOURS } from "./elements.js";

const RADIUS = 200;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export class Polar {
  // `onMove` gets a handle's index, which is 0 for the beam, and its new angle or null to remove it.
  constructor(svg, readout, onMove) {
    Object.assign(this, { svg, readout, onMove, top: -Infinity });
    svg.append((this.drawing = shape("g", {})), (this.handles = shape("g", {})));
    svg.addEventListener("pointermove", (event) => this.read(event));
    svg.addEventListener("pointerleave", () => (readout.textContent = ""));
  }

  // φ runs anticlockwise from the right, and θ clockwise from the top.
  place(angle, radius) {
    const turn = ((this.along === "phi" ? angle : 90 - angle) * Math.PI) / 180;
    return [radius * Math.cos(turn), -radius * Math.sin(turn)].map((value) => value.toFixed(1));
  }

  wrapped(angle) {
    const lowest = this.along === "phi" ? 0 : -180;
    return ((((angle - lowest) % 360) + 360) % 360) + lowest;
  }

  angleOf({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    const turn = (Math.atan2(-y, x) * 180) / Math.PI;
    return this.wrapped(Math.round(2 * (this.along === "phi" ? turn : 90 - turn)) / 2);
  }

  read(event) {
    const { angles, curves, unit } = this.frame;
    const wanted = ((this.angleOf(event) + 180) % 360) - 180;
    const index = Math.round((wanted - angles[0]) / (angles[1] - angles[0]));
    const levels = curves.map(({ levels }) => levels[index]?.toFixed(2) ?? "–").join(", ");
    this.readout.textContent = `${this.along === "phi" ? "φ" : "θ"} ${this.wrapped(angles[index])}°: ${levels} ${unit}`;
  }

  path(levels, range) {
    return levels.map((level, index) => {
      if (level === null) return "";
      const radius = RADIUS * Math.max(1 + (level - this.top) / range, 0);
      return (levels[index - 1] == null ? "M" : "L") + this.place(this.frame.angles[index], radius);
    }).join("");
  }

  show(frame, range) {
    Object.assign(this, { frame, along: frame.along });
    const pinned = frame.pinned?.curves ?? [];
    const peak = Math.max(-100, ...[...frame.curves, ...pinned].map(({ levels }) => Math.max(...levels.map((own) => own ?? -100))));
    // The scale stays put for as long as it fits, so that a change of gain can be seen.
    if (peak > this.top || peak < this.top - 12) this.top = 5 * Math.ceil(peak / 5 + 0.1);
    const text = (words, angle, radius) => {
      const [x, y] = this.place(angle, radius);
      return shape("text", { x, y }, words);
    };
    const spokes = Array.from({ length: 12 }, (_, index) => this.wrapped(30 * index));
    const radial = (angles, from, to) => angles.map((own) => `M${this.place(own, from)}L${this.place(own, to)}`).join("");
    this.drawing.replaceChildren(
      ...[1, 2, 3, 4].map((ring) => shape("circle", { class: "grid", r: (ring * RADIUS) / 4 })),
      shape("path", { class: "grid", d: radial(spokes, 0, RADIUS) }),
      shape("path", { class: "marks", d: radial(frame.marked_angles, RADIUS - 8, RADIUS) }),
      ...spokes.map((angle) => text(`${angle}°`, angle, RADIUS + 30)),
      ...pinned.map(({ levels }) => shape("path", { class: "curve pinned", stroke: "#777", "stroke-dasharray": "5 4", d: this.path(levels, range) })),
      ...frame.curves.map(({ levels }, index) => shape("path", { class: "curve", stroke: COLOURS[index], d: this.path(levels, range) })),
      ...[0, 1, 2, 3].map((ring) => text(`${this.top - (ring * range) / 4}${ring ? "" : ` ${frame.unit}`}`, this.along === "phi" ? 255 : 195, RADIUS * (1 - ring / 4) - 9)),
    );
  }

  // An angle is null for a direction that is off this cut.
  showHandles(angles) {
    while (this.handles.children.length > angles.length) this.handles.lastChild.remove();
    while (this.handles.children.length < angles.length) this.handles.append(this.handle(this.handles.children.length));
    angles.forEach((angle, index) => {
      const handle = this.handles.children[index];
      handle.style.display = angle === null ? "none" : "";
      handle.setAttribute("aria-valuenow", this.wrapped(angle));
      const [x, y] = this.place(angle, RADIUS);
      handle.setAttribute("transform", `translate(${x} ${y})`);
      handle.firstChild.setAttribute("x2", -x);
      handle.firstChild.setAttribute("y2", -y);
    });
  }

  handle(index) {
    const name = index ? `Null ${index}. Delete removes it` : "Beam";
    const roles = { role: "slider", tabindex: 0, "aria-label": name, "aria-valuemin": -180, "aria-valuemax": 360 };
    const handle = shape("g", { class: index ? "handle" : "handle beam", ...roles },
      shape("line", {}), shape("circle", { r: 11 }), shape("text", {}, index || "B"));
    handle.addEventListener("pointerdown", (event) => handle.setPointerCapture(event.pointerId));
    // Some browsers heed `touch-action` only on the whole picture, which must still scroll.
    handle.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
    handle.addEventListener("pointermove", (event) => handle.hasPointerCapture(event.pointerId) && this.onMove(index, this.angleOf(event)));
    handle.addEventListener("keydown", (event) => {
      const step = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 10, PageDown: -10 }[event.key];
      if (step) this.onMove(index, this.wrapped(Number(handle.getAttribute("aria-valuenow")) + step));
      else if (index && ["Delete", "Backspace"].includes(event.key)) this.onMove(index, null);
      else return;
      event.preventDefault();
    });
    return handle;
  }
}

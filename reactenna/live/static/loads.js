// The table of loads, and the slider of the one that is picked.
import { byId, element, fill } from "./elements.js";

export class Loads {
  constructor(ask, onChange) {
    Object.assign(this, { ask, onChange, loads: {}, picked: null });
    byId("setting").oninput = ({ target }) => this.hold(this.picked, { share: target.value / target.max });
  }

  hold(port, how) {
    this.ask({ do: "hold", port, others_adapt: byId("adapt").checked, ...how });
  }

  row({ port, text }) {
    if (text === undefined) return element("tr", {}, element("td", {}, port), element("td", { colSpan: 3 }));
    const setting = element("input", { type: "text", ariaLabel: `Setting of port ${port}`, onchange: () => this.hold(port, { value: setting.value }) });
    const onchange = () => (lock.checked ? this.hold(port, {}) : this.ask({ do: "release", port }));
    const lock = element("input", { type: "checkbox", ariaLabel: `Lock port ${port}`, onchange });
    const row = element("tr", { id: `port-${port}` }, ...[port, setting, "", lock].map((own) => element("td", {}, own)));
    for (const type of ["click", "focusin"]) row.addEventListener(type, () => this.pick(port));
    return row;
  }

  show(loads) {
    const body = byId("loads");
    if (body.children.length !== loads.length) body.replaceChildren(...loads.map((load) => this.row(load)));
    loads.forEach((load, index) => {
      const [, setting, reactance, lock] = body.children[index].cells;
      if (!lock) return (setting.textContent = load.description);
      fill(setting.firstChild, load.text);
      [setting.title, reactance.textContent, lock.firstChild.checked] = [load.description, load.reactance, load.is_held];
    });
    this.loads = Object.fromEntries(loads.map((load) => [load.port, load]));
    this.pick(this.picked);
  }

  pick(port) {
    byId(`port-${this.picked}`)?.classList.remove("picked");
    const [load, slider] = [this.loads[(this.picked = port)], byId("setting")];
    if (load) {
      byId(`port-${port}`).classList.add("picked");
      byId("picked").textContent = `Port ${port}`;
      Object.assign(slider, { disabled: !load.steps, max: load.steps, ariaValueText: load.text });
      fill(slider, load.step);
    }
    this.onChange(this.loads, port);
  }
}

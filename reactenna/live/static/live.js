// The page's link to its session. It sends what the user does, and hands each message to the part that shows it.
import { Band } from "./band.js";
import { Directions } from "./directions.js";
import { byId, COLOURS, element, fill } from "./elements.js";
import { Loads } from "./loads.js";

const MOST_FILE_BYTES = 5e6;
const socket = new WebSocket(`ws://${location.host}/session`);
// Other pages may share the session, so each numbers its requests from a start of its own.
const firstId = 1e9 * Math.ceil(1e6 * Math.random());
let [lastId, isWaiting, framesShown, frame, sphere, bound] = [firstId, false, 0, null, null, null];
const isOwn = (id) => id > firstId && id <= lastId;

function ask(request) {
  const changesTheFrame = !["verify", "save", "measured"].includes(request.do);
  byId("refusal").textContent = "";
  isWaiting ||= changesTheFrame;
  socket.send(JSON.stringify({ ...request, id: changesTheFrame ? ++lastId : 0 }));
}

const scene = AntennaScene.within(byId("scene"), (port) => {
  loads.pick(port);
  byId(`port-${port}`)?.scrollIntoView({ block: "nearest" });
});
const loads = new Loads(ask, (all, picked) => scene?.showLoads(all, picked));
const directions = new Directions(ask);
const band = new Band();
const range = () => Number(byId("range").value);
const card = (id, title, text, note) => element("div", { id }, title, element("b", {}, text), element("small", {}, note));

function showFigures() {
  const pinned = (key) => frame.pinned?.figures.find((figure) => figure.key === key)?.text;
  const cards = frame.figures.map(({ key, title, text }) => card(key, title, text, pinned(key) ? `pinned: ${pinned(key)}` : ""));
  byId("figures").replaceChildren(...cards, card("bound", bound?.title ?? "Bound", bound?.text ?? "…", bound?.note ?? ""));
}

function showFrame() {
  if (!frame) return;
  byId("design").hidden = byId("actions").disabled = false;
  directions.show(frame, range(), !isWaiting);
  loads.show(frame.loads);
  showFigures();
  const names = frame.curves.length > 1 ? frame.curves.map(({ name }) => element("span", {}, `━ ${name}`)) : [];
  names.forEach((name, index) => (name.style.color = COLOURS[index]));
  byId("legend").replaceChildren(...names, frame.pinned ? "┅ pinned" : "");
  byId("caption").textContent = frame.caption;
  byId("shortfalls").textContent = frame.shortfalls.slice(0, 3).join("\n");
  byId("unpin").hidden = !frame.pinned;
  [byId("goal").selectedIndex, byId("along").value] = [frame.goal, frame.along];
  Object.assign(byId("frequency"), { max: frame.frequencies.length - 1, disabled: frame.frequencies.length < 2 });
  if (!isWaiting) fill(byId("frequency"), frame.frequencies.indexOf(frame.frequency));
  band.at(frame.frequency);
  if (!isWaiting) document.body.dataset.answered = ++framesShown;
}

const showing = {
  study({ name, notes, antenna, goals }) {
    document.title = `${(byId("name").textContent = name)} · reactenna`;
    byId("notes").replaceChildren(...notes.map((note) => element("li", {}, note)));
    byId("goal").replaceChildren(...goals.map((goal) => element("option", {}, goal)));
    byId("goal-choice").hidden = goals.length < 2;
    scene?.showAntenna(antenna);
  },
  frame(message) {
    if (message.is_new || message.goal !== frame?.goal) byId("graphs").classList.add("stale");
    if (message.is_new) [bound, byId("verdict").textContent] = [null, ""];
    isWaiting &&= isOwn(message.id) ? message.id < lastId : !message.is_last;
    frame = message;
    showFrame();
  },
  refusal({ id, text }) {
    if (id && !isOwn(id)) return;
    isWaiting &&= id > 0 && id < lastId;
    showFrame();
    byId("refusal").textContent = text;
  },
  sphere: (message) => scene?.showPattern((sphere = message), range()),
  bound(message) {
    bound = message;
    if (frame) showFigures();
  },
  band(message) {
    byId("graphs").classList.remove("stale");
    band.show({ band: message });
  },
  measured: (measured) => band.show({ measured }),
  verdict({ ok, lines }) {
    Object.assign(byId("verdict"), { className: ok ? "good" : "bad", textContent: lines.join("\n") });
  },
  progress({ share, text }) {
    const [bar, words] = byId("progress").children;
    [byId("progress").hidden, words.textContent] = [!text, text];
    share === null ? bar.removeAttribute("value") : (bar.value = share);
  },
};

socket.onmessage = ({ data }) => {
  const message = JSON.parse(data);
  showing[message.type](message);
};
socket.onclose = () => {
  byId("design").inert = byId("actions").disabled = true;
  byId("refusal").textContent = "The link to reactenna has ended. Start `reactenna explore` again.";
};

for (const name of ["search", "pin", "unpin", "verify", "save"]) byId(name).onclick = () => ask({ do: name });
byId("goal").onchange = ({ target }) => ask({ do: "view", goal: target.selectedIndex });
byId("along").onchange = ({ target }) => ask({ do: "view", along: target.value });
byId("frequency").oninput = ({ target }) => ask({ do: "view", frequency: frame.frequencies[target.value] });
byId("range").onchange = () => {
  showFrame();
  if (sphere) scene?.showPattern(sphere, range());
};
byId("lobes").onchange = ({ target }) => {
  if (scene) scene.lobes.visible = target.checked;
  scene?.redraw();
};
byId("measured").onchange = ({ target: { files: [file] } }) => {
  if (!file) return;
  if (file.size > MOST_FILE_BYTES) return (byId("refusal").textContent = `${file.name} is over the limit of 5 MB. Export fewer points.`);
  const reader = new FileReader();
  reader.onload = () => ask({ do: "measured", name: file.name, content: reader.result.split("base64,")[1] ?? "" });
  reader.readAsDataURL(file);
};

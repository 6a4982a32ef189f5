// The report's 3D view, and the values under the pointer. Without scripts the report lacks only these.
"use strict";

const { curves, scene } = JSON.parse(document.getElementById("data").textContent);

document.querySelectorAll(".picture").forEach((box, index) => {
  const [image, dot, readout] = box.children;
  image.addEventListener("pointermove", ({ offsetX, offsetY }) => {
    let [nearest, least] = [null, 40];
    for (const curve of curves[index]) {
      for (const point of curve.points) {
        const distance = Math.hypot(point[0] * image.width - offsetX, point[1] * image.height - offsetY);
        if (distance < least) [nearest, least] = [{ ...curve, point }, distance];
      }
    }
    dot.hidden = !nearest;
    readout.textContent = "";
    if (!nearest) return;
    const [left, top, x, y] = nearest.point;
    Object.assign(dot.style, { left: `${100 * left}%`, top: `${100 * top}%` });
    readout.textContent = [nearest.name, `${nearest.x} ${x}`, `${nearest.y} ${y}`].filter(Boolean).join(" · ");
  });
  image.addEventListener("pointerleave", () => ([dot.hidden, readout.textContent] = [true, ""]));
});

if (scene) {
  const figure = document.getElementById("in-3d");
  figure.hidden = false;
  const view = AntennaScene.within(figure.querySelector(".scene"));
  view?.showAntenna(scene.antenna);
  view?.showLoads(scene.loads, null);
  view?.showPattern(scene.sphere, 30);
}
